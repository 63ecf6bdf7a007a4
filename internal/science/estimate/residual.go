package estimate

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A StoredBubble is what the tables keep of a bubble in one frame.
type StoredBubble struct {
	// Dome is what model.FromOutline makes of the outline.
	Dome model.Dome
	// Contrast is as in Estimate. If it is not above 0, it is fitted to the pixels.
	Contrast float64
	// VX and VY are the velocity in raw pixels for each frame number, with y down.
	VX, VY float64
}

// Residual sets dst to a flattened frame less what the fit along tracks draws for some bubbles.
//
// The tables keep neither the optics nor the background, so both are fitted again, to the frame's picture.
// A detection that touches none of the bubbles is kept out of the background, and stays in the residual.
func Residual(dst, flattened *imaging.Plane, picture *film.Picture, bubbles []StoredBubble, o Options) {
	f := NewFitter([]Input{{Picture: picture}}, o)
	fr := f.Frames[0]
	f.restore(bubbles)

	// Away from the bubbles the fit has no background, so a local mean over so many radii stands for it.
	const meanRadii = 4
	transmission := f.draw(func(n *Node) bool { return n.Path != nil })
	all, zero := f.draw(func(*Node) bool { return true }), float32(fr.zero)
	background := dst.Affine(flattened, zero, 1)
	for y := range dst.H {
		kernel.Quotient(background.Row(y), background.Row(y), all.Row(y))
	}
	new(imaging.Workspace).Box(background, background, int(meanRadii*f.TypicalRadius()))
	for _, n := range fr.Nodes {
		f.drawPlane(background, n)
	}
	for y := range dst.H {
		for x, pixel := range flattened.Row(y) {
			dst.Row(y)[x] = pixel - zero - float32(background.At(x, y)*transmission.At(x, y))
		}
	}
}

// restore adds a path of one node for each bubble, and fits what the tables do not keep.
func (f *Fitter) restore(bubbles []StoredBubble) {
	fr := f.Frames[0]
	for _, b := range bubbles {
		b.Dome[model.Amplitude] = ordinaryContrast
		n := &Node{Terms: b.Dome.Terms()}
		limitRoughness(&n.Terms)
		f.AddPath([]*Node{n})
		n.VX, n.VY = b.VX/float64(f.Grid.Bin), b.VY/float64(f.Grid.Bin)
	}
	for _, s := range fr.Found {
		s.Unassigned = !slices.ContainsFunc(fr.Nodes, s.Touches)
	}
	// The contrasts of shifted frames are in a unit that one frame does not tell.
	hasContrast := func(i int) bool { return bubbles[i].Contrast > 0 && fr.zero == 0 }
	setCurvature := func(curvature float64) {
		f.optics.Curvature = curvature
		for i, n := range fr.Nodes {
			if hasContrast(i) {
				n.SetAmplitude(f.optics.Amplitude(bubbles[i].Contrast))
			}
		}
	}
	f.optics.LogBlur = exact.Log(model.PixelBlur(f.BlurPx, f.Grid.Bin))
	setCurvature(0) // tied, for a start

	const passes = 4 // each may double the blur
	for range passes {
		for i, n := range fr.Nodes {
			f.linearise([]*Node{n})
			if information := n.equations.gasInformation(); information > 0 && !hasContrast(i) {
				growth := n.equations.gradient()[model.TermGas] / information // the pixels are linear in it
				n.SetAmplitude(max(n.Amplitude()*(1+growth), LeastContrast))
			}
		}
		f.learnBlur(f.Paths, (*Node).IsClear)
	}
	if !f.TrueZero {
		f.fitCurvature(setCurvature)
	}
	f.fitOptics(f.Paths, 0, func() {})
}

// fitCurvature sets the curvature under which the frame's first clear nodes leave the least χ².
func (f *Fitter) fitCurvature(set func(curvature float64)) {
	const (
		maxNodes = 8 // more would only cost time
		// maxLogRatio bounds the curvature against the ordinary one, or a false bubble would shrink to a spike.
		maxLogRatio = 1.5
	)
	nodes := slices.DeleteFunc(slices.Clone(f.Frames[0].Nodes), func(n *Node) bool { return !n.IsClear() })
	logRatio := 0.0
	cost := func() (sum float64) {
		set(ordinaryContrast * exact.Exp(min(max(logRatio, -maxLogRatio), maxLogRatio)))
		for _, n := range nodes[:min(len(nodes), maxNodes)] {
			sum += f.Misfit(n)
		}
		return sum
	}
	compassSearch([]*float64{&logRatio}, cost(), cost)
	cost() // the search has left its last trial set
}

// draw returns the product of the transmissions of some of the first frame's bubbles, with their halo.
func (f *Fitter) draw(wanted func(*Node) bool) *imaging.Plane {
	fr, c := f.Frames[0], &f.lineariser
	transmission := imaging.NewPlane(int(fr.Width), int(fr.Height)).Fill(1)
	fr.eachBubble(wanted, func(n *Node) {
		if f.place(n, f.optics, fr.Bounds()) { // only a picture has the blur of coarse tiles
			drawn := c.drawPlaced()
			for line := range c.Dy() {
				row := transmission.Row(c.Min.Y + line)[c.Min.X:c.Max.X]
				kernel.Transmit(row, drawn[line*c.Stride:], float32(n.Amplitude()))
			}
		}
	})
	if f.optics.Halo > 0 {
		c.work.Gaussian(&c.blurred, transmission, f.optics.HaloSigma)
		transmission.AddScaled(transmission, c.blurred.Subtract(&c.blurred, transmission), float32(f.optics.Halo))
	}
	return transmission
}

// drawPlane sets the pixels that a node's dome covers to the plane that the fit finds under it.
func (f *Fitter) drawPlane(dst *imaging.Plane, n *Node) {
	c := &f.lineariser
	f.linearise([]*Node{n})
	if c.jacobians[0].derivatives == nil || !f.place(n, f.optics, dst.Bounds()) {
		return
	}
	for i, height := range c.drawPlaced() {
		if x, y := c.Min.X+i%c.Stride, c.Min.Y+i/c.Stride; height > 0 && x < c.Max.X {
			dst.Row(y)[x] = float32(n.Frame.unit * c.planeAt(x, y))
		}
	}
}
