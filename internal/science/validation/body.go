package validation

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// extractCavity is Algorithm 8. It leaves in o.window the cavity amid the
// body's background, and returns where that lies; false unless the body is wholly in view.
func (o *Observer) extractCavity(e Experiment) (placement, bool) {
	// The body is large, so a binned image shows it as well, in a fraction of the time.
	bin := 1
	for e.cavityPx()/float64(bin) > 32 && min(o.frame.W, o.frame.H)/bin >= 64 {
		bin *= 2
	}
	o.work.Bin(&o.coarse, &o.frame, bin)
	cavity := e.cavityPx() / float64(bin)
	cells := func(paperPx float64) int { return int(math.Round(paperPx * cavity / (10 / 0.12))) }

	body := o.freeFromClamps(o.segmentBody(e, bin), e, cells)
	if float64(body.Area()) < 1.2*cavity*cavity || !o.standsOut(body) {
		return placement{}, false
	}
	x, y := body.Centroid()
	half := math.Round(e.WindowScale * float64(bin) * math.Sqrt(float64(body.Area())/math.Pi))
	place := placement{x: float64((x+0.5)*float64(bin)) - 0.5, y: float64((y+0.5)*float64(bin)) - 0.5, centre: half, cos: 1}
	if e.Axis == "long" {
		place.sin, place.cos = exact.Sincos(minimumAreaAngle(body))
	}
	plain := o.trimAndFindBackground(body, cells)

	// The nearest pixel, since interpolation would smooth the noise.
	side := 2*int(half) + 1
	o.window.Resize(side, side)
	states := make([]state, side*side)
	for i := range states {
		at := round(place.at(float64(i%side), float64(i/side)))
		if cell := at.Div(bin); at.In(o.frame.Bounds()) && o.body.At(cell.X, cell.Y) {
			if o.window.Row(i / side)[i%side], states[i] = o.frame.At(at.X, at.Y), known; plain.At(cell.X, cell.Y) {
				states[i] = background
			}
		}
	}
	if !synthesise(&o.window, states, e.Neighbours, e.Samples) {
		return placement{}, false
	}
	o.removeOutliers(e.OutlierFactor)
	return place, true
}

// segmentBody returns the dark parts of the frame: the body, with its cavity, and its clamps.
func (o *Observer) segmentBody(e Experiment, bin int) []mask.Run {
	const beta, iterations, compression = 1, 100, 0.5
	w, u := &o.work, o.filtered.Copy(&o.coarse)
	w.Rescale(u)
	w.PoissonTV(u, beta/float64(bin), iterations/bin)
	u.Invert()
	w.SCTMM(u, compression)
	if e.Axis == "long" {
		o.body.Above(u, w.Otsu(u))
	} else {
		w.ChanVese(&o.window, u, imaging.ChanVese(e.Filters.Local.ChanVese))
		o.body.Above(&o.window, 0)
	}
	return slices.Concat(o.body.FillHoles().Segments()...)
}

// freeFromClamps opens and erodes the dark parts, and returns the largest one if it is clear of the border.
// Clamps that are too thick for the opening get a wider one; a body that the border cuts stays cut.
func (o *Observer) freeFromClamps(dark []mask.Run, e Experiment, cells func(float64) int) mask.Segment {
	opening := cmp.Or(e.Opening, map[string]float64{"short": 15, "long": 50}[e.Axis])
	for _, wider := range []float64{1, 1.6, 2.5} {
		o.body.Reset(o.coarse.W, o.coarse.H).Set(dark...).Erode(cells(wider * opening)).Dilate(cells(wider * opening)).Erode(cells(e.Erosion))
		if e.Axis == "long" {
			o.body.Dilate(cells(e.Erosion))
		}
		if body := largest(o.body.InnerSegments()); body.Area() == largest(o.body.Segments()).Area() {
			return body
		}
	}
	return nil
}

// standsOut reports whether a segment is darker than the frame by more than noise: rescaling finds shapes in empty air too.
func (o *Observer) standsOut(body mask.Segment) bool {
	inside, _ := body.Luminance(&o.coarse, image.Point{})
	return float64(o.work.Quantile(&o.coarse, 0.8))-inside > 3*float64(o.work.Noise(&o.coarse, 2))
}

// trimAndFindBackground makes o.body the body less its bright rim, where motion
// has smeared air over it. It returns the part that shows neither that nor the cavity.
func (o *Observer) trimAndFindBackground(body mask.Segment, cells func(float64) int) *mask.Mask {
	u := &o.filtered
	o.work.Gaussian(u, &o.coarse, 1)
	var values []float32
	for _, run := range body {
		values = append(values, u.Row(run.Y)[run.X0:run.X1]...)
	}
	// The cavity and the rim are brighter, so the darker half tells the level and its scatter.
	level := imaging.Quantile(values, 0.4)
	limit := level + float32(3*(level-imaging.Quantile(values, 0.1)))
	bright, core := new(mask.Mask).Above(u, limit).Dilate(1), new(mask.Mask).Reset(u.W, u.H).Set(body...).Erode(cells(14))
	plain := new(mask.Mask).Reset(u.W, u.H)
	o.body.Reset(u.W, u.H)
	for _, run := range body {
		for x := run.X0; x < run.X1; x++ {
			cell := mask.Run{Y: run.Y, X0: x, X1: x + 1}
			if !bright.At(x, run.Y) {
				plain.Set(cell)
			}
			if !bright.At(x, run.Y) || core.At(x, run.Y) {
				o.body.Set(cell)
			}
		}
	}
	return plain
}

// minimumAreaAngle returns the angle, within ±45°, of the smallest rectangle around a segment.
func minimumAreaAngle(s mask.Segment) (best float64) {
	least := math.Inf(1)
	for halfDegrees := -90; halfDegrees < 90; halfDegrees++ {
		angle := float64(halfDegrees) * math.Pi / 360
		sin, cos := exact.Sincos(angle)
		left, right, top, bottom := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
		for _, run := range s {
			for _, x := range [2]float64{float64(run.X0), float64(run.X1 - 1)} {
				u, v := float64(x*cos)+float64(float64(run.Y)*sin), float64(float64(run.Y)*cos)-float64(x*sin)
				left, right, top, bottom = min(left, u), max(right, u), min(top, v), max(bottom, v)
			}
		}
		if area := (right - left) * (bottom - top); area < least {
			best, least = angle, area
		}
	}
	return best
}

// removeOutliers rescales the window, and gives pixels far above Otsu's threshold that threshold.
func (o *Observer) removeOutliers(factor float64) {
	o.work.Rescale(&o.window)
	threshold := o.work.Otsu(&o.window)
	for y := range o.window.H {
		for x, v := range o.window.Row(y) {
			if factor > 0 && v > float32(factor)*threshold {
				o.window.Row(y)[x] = threshold
			}
		}
	}
	o.work.Rescale(&o.window)
}
