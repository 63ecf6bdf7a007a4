package validation

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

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
