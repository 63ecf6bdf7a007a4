package estimate

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// planeTerms counts the unknowns of a window's own background: its level, and its slopes in x and y.
const planeTerms = 3

// A windowModel compares a rectangle of a frame with the product of a plane and of the transmissions of
// all bubbles there.
type windowModel struct {
	area   model.Layout
	centre image.Point // of the plane
	memory model.Rows

	pixels, seen []float32 // seen is 1, or 0 in a blind place
	transmission []float32 // the product of the transmissions
	afterglow    []float32 // what the afterglow adds to that product, until addScreen

	// These are set by fitPlane.
	trueZero bool                // a pixel's variance follows its neutrons
	plane    [planeTerms]float64 // its level at the centre, and its slopes
	// planeNormal holds the normal equations of the plane, for a pixel's noise of 1.
	planeNormal, planeFactor algebra.Matrix

	columns, spare model.Rows
	work           imaging.Workspace
	blurred        imaging.Plane // halved
	widened        imaging.Plane // blurred, at the window's width
}

// open reads a rectangle of a frame around a node, and starts a model without bubbles.
func (w *windowModel) open(fr *Frame, area image.Rectangle, n *Node) {
	w.area = model.Packed(area)
	w.centre = image.Pt(int(n.Terms[model.TermX]), int(n.Terms[model.TermY]))
	all := w.memory.Take(4, w.area.Len())
	w.pixels, w.seen, w.transmission, w.afterglow = all[0], all[1], all[2], all[3]
	clear(w.afterglow)
	fr.Read(w.pixels, w.seen, area)
	kernel.Affine(w.pixels, w.pixels, float32(fr.zero), float32(1/fr.unit))
	imaging.Fill(w.transmission, 1)
}

// seenShare returns the share of a node's disc that the window sees. Saturated pixels count, since the
// rim around them still tells the whole bubble.
func (w *windowModel) seenShare(n *Node) float64 {
	const samples = 5 // on each side of the centre
	var xs, ys [2*samples + 1]int
	x, y := n.Centre()
	for i := range xs {
		offset := n.Size * float64(i-samples) / samples
		xs[i], ys[i] = int(math.Round(x+offset)), int(math.Round(y+offset))
	}
	var seen, all float64
	for row := -samples; row <= samples; row++ {
		for column := -samples; column <= samples; column++ {
			if row*row+column*column > samples*samples {
				continue
			}
			at := image.Pt(xs[samples+column], ys[samples+row])
			all++
			if at.In(w.area.Rectangle) && (w.seen[w.area.Index(at)] > 0 || n.Frame.HasSaturatedTile(at)) {
				seen++
			}
		}
	}
	return seen / all
}

// multiply adds a bubble to the model.
func (w *windowModel) multiply(at model.Layout, shape []float32, contrast float64) {
	transmission := w.transmission[w.area.Index(at.Min):]
	for line := range at.Dy() {
		kernel.Transmit(transmission[line*w.area.Stride:][:at.Dx()], shape[line*at.Stride:], float32(contrast))
	}
}

// drawPlaced returns the placed dome over its amplitude. The result lasts until the next call.
func (c *lineariser) drawPlaced() []float32 {
	c.drawn = model.Resized(c.drawn, c.Len())
	c.Evaluate(model.Detail{Lobes: true})
	c.Row(c.drawn, model.Amplitude)
	return c.drawn
}

// addNeighbours adds to the window's model the bubbles around a node, and appends the near ones to neighbours.
func (f *Fitter) addNeighbours(neighbours []neighbour, of *Node) []neighbour {
	mayReach := func(n *Node) bool { return n != of && (f.mayReachWindow(n) || of.isNear(n)) }
	of.Frame.eachBubble(mayReach, func(n *Node) {
		if of.isNear(n) {
			neighbours = append(neighbours, neighbour{Node: n, at: n.Terms})
		}
		f.addBubble(n)
	})
	return neighbours
}

func (f *Fitter) mayReachWindow(n *Node) bool {
	return n.reaches(f.lineariser.area.Rectangle, n.Reach+f.Smear(n)+n.Size)
}

// addBubble adds a bubble to the window's model.
func (f *Fitter) addBubble(n *Node) {
	c := &f.lineariser
	if f.place(n, f.opticsAt(n), c.area.Rectangle) {
		f.addDrawn(n, c.Layout, c.drawPlaced())
	}
}

// moments holds the sums of an image times 1, x and y, each again times 1, x and y.
type moments [planeTerms][planeTerms]float64

// momentsOf returns those of the product of two of the window's rows, around the plane's centre.
func (w *windowModel) momentsOf(a, b []float32) moments {
	corner := w.area.Min.Sub(w.centre)
	columns := w.columns.Take(planeTerms, w.area.Dx())
	plain, byY, bySquare := columns[0], columns[1], columns[2]
	kernel.ColumnMoments(plain, byY, bySquare, a, b, w.area.Dy(), float32(corner.Y))
	var sum, x, y, xx, xy, yy float64
	for i, v := range plain {
		place := float64(corner.X + i)
		sum += float64(v)
		x += float64(float64(v) * place)
		y += float64(byY[i])
		xx += float64(float64(v) * place * place)
		xy += float64(float64(byY[i]) * place)
		yy += float64(bySquare[i])
	}
	return moments{{sum, x, y}, {x, xx, xy}, {y, xy, yy}}
}

// fitPlane fits the plane under the model. It fails if the window is nearly blind.
func (w *windowModel) fitPlane(trueZero bool) bool {
	w.trueZero = trueZero
	weighted := w.seen // the model over a pixel's variance
	if !trueZero {
		weighted = w.spare.Take(1, len(w.seen))[0]
		kernel.Product(weighted, w.seen, w.transmission)
	}
	w.planeNormal.Reset(planeTerms)
	for i, row := range w.momentsOf(weighted, w.transmission) {
		copy(w.planeNormal.Row(i), row[:])
	}
	if !w.planeFactor.SetCholesky(w.planeNormal, planeTerms, 0) {
		return false
	}
	w.plane = w.momentsOf(weighted, w.pixels)[0]
	w.planeFactor.SolveInPlace(w.plane[:])
	return true
}

// planeAt returns the plane's value in a pixel.
func (w *windowModel) planeAt(x, y int) float64 {
	return w.plane[0] + float64(w.plane[1]*float64(x-w.centre.X)) + float64(w.plane[2]*float64(y-w.centre.Y))
}

// level returns the plane's value at its centre.
func (w *windowModel) level() float64 { return max(w.plane[0], minLevel) }

// compare sets rows for a part of the window, once the plane is fitted: each pixel's weight, and times
// that weight, the derivatives by the plane's terms and the residual. A spare pixel has no weight.
func (w *windowModel) compare(part model.Layout, weights []float32, byPlane [][]float32, residual []float32) {
	flat, right, down := byPlane[0], byPlane[1], byPlane[2]
	clear(weights)
	clear(residual)
	imaging.Fill(flat, 1)
	part.CopyFrom(weights, w.area, w.seen)
	part.CopyFrom(residual, w.area, w.pixels)
	part.CopyFrom(flat, w.area, w.transmission)
	if w.trueZero {
		kernel.Weigh(weights, flat)
	}
	kernel.Product(residual, residual, weights)
	kernel.Product(flat, flat, weights)
	corner := part.Min.Sub(w.centre)
	model.SetPlaces(right, down, part.Stride, float32(corner.X), float32(corner.Y))
	kernel.Product(right, right, flat)
	kernel.Product(down, down, flat)
	for i, row := range byPlane {
		kernel.AddScaled(residual, residual, row, float32(-w.plane[i]))
	}
}

// chiSquared returns that of a window's pixels, under some bubbles of its frame and a plane. signal is
// what a flat image would add to that.
func (f *Fitter) chiSquared(w window, bubbles []*Node) (misfit, signal float64) {
	if w.Empty() {
		return 0, 0
	}
	c, fr := &f.lineariser, w.around.Frame
	c.open(fr, w.Rectangle, w.around)
	for _, n := range bubbles {
		if f.mayReachWindow(n) {
			f.addBubble(n)
		}
	}
	f.addScreen()
	if !c.fitPlane(false) { // two models are compared only under the same weights
		return 0, 0
	}
	all := c.spare.Take(2+planeTerms, c.area.Len())
	weights, residual := all[0], all[1]
	c.compare(c.area, weights, all[2:], residual)
	noise := fr.NoiseIn(w.Rectangle, w.around.Size) / fr.unit
	drawn := all[2] // the transmission where the window sees
	sum, count := float64(kernel.Dot(drawn, weights)), float64(kernel.Dot(weights, weights))
	signal = max(float64(kernel.Dot(drawn, drawn))-sum*sum/count, 0) * c.level() * c.level()
	return float64(kernel.Dot(residual, residual)) / (noise * noise), signal / (noise * noise)
}
