package validation

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// placeWindow centres the window on the body. On the long axis it also turns the window with the body.
func placeWindow(body mask.Segment, e Experiment, bin binning) placement {
	x, y := body.Centroid()
	radius := math.Sqrt(float64(body.Area()) / math.Pi) // in cells
	halfSide := math.Round(e.WindowScale * float64(bin.side) * radius)
	place := placement{x: bin.pixel(x), y: bin.pixel(y), centre: halfSide, cos: 1}
	if e.Axis == longAxis {
		place.sin, place.cos = exact.Sincos(minimumAreaAngle(body))
	}
	return place
}

// minimumAreaAngle returns the angle, within ±45°, of the smallest rectangle around a segment.
func minimumAreaAngle(s mask.Segment) (best float64) {
	least := math.Inf(1)
	for halfDegrees := -90; halfDegrees < 90; halfDegrees++ {
		angle := float64(halfDegrees) * math.Pi / 360
		sin, cos := exact.Sincos(angle)
		left, right := math.Inf(1), math.Inf(-1)
		top, bottom := math.Inf(1), math.Inf(-1)
		for _, run := range s {
			y := float64(run.Y)
			for _, x := range [2]float64{float64(run.X0), float64(run.X1 - 1)} {
				u := float64(x*cos) + float64(y*sin)
				v := float64(y*cos) - float64(x*sin)
				left, right = min(left, u), max(right, u)
				top, bottom = min(top, v), max(bottom, v)
			}
		}
		if area := (right - left) * (bottom - top); area < least {
			best = angle
			least = area
		}
	}
	return best
}

// cutWindow copies the frame's pixels within o.body into o.window, and returns the state of each
// pixel of the window. plain is the part of the body that shows only its background.
func (o *Observer) cutWindow(place placement, plain *mask.Mask, bin binning) []state {
	side := 2*int(place.centre) + 1
	o.window.Resize(side, side)
	states := make([]state, side*side)
	for v := range side {
		for u := range side {
			// The nearest pixel, since interpolation would smooth the noise.
			at := place.pixelAt(u, v)
			cell := at.Div(bin.side)
			if !at.In(o.frame.Bounds()) || !o.body.At(cell.X, cell.Y) {
				continue
			}
			o.window.Row(v)[u] = o.frame.At(at.X, at.Y)
			states[v*side+u] = known
			if plain.At(cell.X, cell.Y) {
				states[v*side+u] = background
			}
		}
	}
	return states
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

// A placement puts the pixel (centre, centre) of a window at (x, y) in a frame, turned by an angle.
type placement struct{ x, y, centre, cos, sin float64 }

// placeAt puts a window's first pixel at origin, without turning it.
func placeAt(origin image.Point) placement {
	return placement{x: float64(origin.X), y: float64(origin.Y), cos: 1}
}

// at returns where the window's point (u, v) lies in the frame.
func (p placement) at(u, v float64) (x, y float64) {
	u -= p.centre
	v -= p.centre
	x = p.x + float64(u*p.cos) - float64(v*p.sin)
	y = p.y + float64(u*p.sin) + float64(v*p.cos)
	return x, y
}

// pixelAt returns the frame's pixel that is nearest to the window's pixel (u, v).
func (p placement) pixelAt(u, v int) image.Point {
	x, y := p.at(float64(u), float64(v))
	return image.Pt(int(math.Round(x)), int(math.Round(y)))
}

// apply moves an outline from the window into the frame, and returns it. The outline may be nil.
func (p placement) apply(o *shape.Outline) *shape.Outline {
	if o == nil {
		return nil
	}
	for i := range o.X {
		x, y := p.at(float64(o.X[i]), float64(o.Y[i]))
		o.X[i], o.Y[i] = float32(x), float32(y)
	}
	return o
}
