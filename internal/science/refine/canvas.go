package refine

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A motion is how a bubble moves while a frame is exposed.
type motion struct {
	vx, vy   float64 // in pixels for each step
	exposure float64 // in steps
	// lag returns when a place is exposed, in steps after the first rows. It is nil if all are at once.
	lag func(x, y float64) float64
	// rollsSideways says that the lag changes along a line, because the camera lies on its side.
	rollsSideways bool
}

// path returns the way that a bubble makes while it is exposed.
func (m *motion) path(t *terms) (dx, dy float64) {
	time := m.exposure
	if m.lag != nil { // a bubble that follows a rolling shutter is exposed for longer
		radius := t.radius()
		x, y := t[termX], t[termY]
		slopeX := (m.lag(x+radius, y) - m.lag(x-radius, y)) / (2 * radius)
		slopeY := (m.lag(x, y+radius) - m.lag(x, y-radius)) / (2 * radius)
		const minCompression = 0.5 // a bubble near the shutter's own speed is beyond this model
		time /= max(1-float64(m.vx*slopeX)-float64(m.vy*slopeY), minCompression)
	}
	return float64(m.vx * time), float64(m.vy * time)
}

// A canvas draws a moving dome, and its derivatives, on a rectangle. The blur reads the layout's spare
// pixels, whose own results mean nothing.
type canvas struct {
	layout
	dome   [kernel.Parameters]float32 // with its centre at 0
	xs, ys []float32                  // where each pixel lies against the dome, with a border that the blur reaches
	sharp  []float32                  // the rows of the kernel

	dx, dy      float64 // the path of the blur
	first       int     // where in xs the rectangle begins
	blur, rough blur
}

// prepare places a dome on the part of bounds that it reaches, and reports whether there is such a part.
func (c *canvas) prepare(t *terms, o optics, m *motion, bounds image.Rectangle) bool {
	d := t.dome(o)
	c.dx, c.dy = m.path(t)
	border := c.blur.set(c.dx, c.dy, false)
	c.Rectangle = reach(&d, t.roughness(), border).Intersect(bounds)
	if c.Empty() {
		return false
	}
	c.stride = c.Dx() + 2*border.X
	c.first = border.Y*c.stride + border.X
	c.blur.lay(c.stride, c.first)
	c.place(t, m, border)
	for k := kernel.A11; k < kernel.Parameters; k++ {
		c.dome[k] = float32(d[k])
	}
	return true
}

// drawHeight sets dst to the dome over its amplitude.
func (c *canvas) drawHeight(dst []float32) {
	c.sharp = resized(c.sharp, len(c.xs))
	kernel.DomeHeight(c.xs, c.ys, c.sharp, &c.dome)
	c.blur.apply(dst, c.sharp)
}

// drawDerivatives sets each row to the dome's derivative by one of the kernel's first parameters. The row
// Amplitude is as drawHeight gives it. The others are blurred roughly, which halves their cost. They only
// steer a fit, so their errors add no bias, and of the noise only their own square.
func (c *canvas) drawDerivatives(dst [][]float32) {
	n := len(c.xs)
	c.sharp = resized(c.sharp, kernel.Parameters*n)
	kernel.Dome(c.xs, c.ys, c.sharp, &c.dome)
	c.rough.set(c.dx, c.dy, true)
	c.rough.lay(c.stride, c.first)
	for k, row := range dst {
		if k == kernel.Amplitude {
			c.blur.apply(row, c.sharp[k*n:][:n])
		} else {
			c.rough.apply(row, c.sharp[k*n:][:n])
		}
	}
}

// reach holds every pixel that a dome changes, if it is blurred by a border.
func reach(d *dome, roughness float64, border image.Point) image.Rectangle {
	determinant := float64(d[kernel.A11]*d[kernel.A22]) - float64(d[kernel.A12]*d[kernel.A12])
	scale := (1 + roughness) * math.Sqrt(1+d[kernel.Softness]) / determinant
	halfWidth := float64(scale * exact.Hypot(d[kernel.A22], d[kernel.A12]))
	halfHeight := float64(scale * exact.Hypot(d[kernel.A11], d[kernel.A12]))
	x, y := d[kernel.CentreX], d[kernel.CentreY]
	return image.Rectangle{
		Min: image.Pt(int(math.Floor(x-halfWidth)), int(math.Floor(y-halfHeight))).Sub(border),
		Max: image.Pt(int(math.Ceil(x+halfWidth))+1, int(math.Ceil(y+halfHeight))+1).Add(border),
	}
}

// place sets where each pixel lies against the dome's centre, at the time when its row is exposed.
func (c *canvas) place(t *terms, m *motion, border image.Point) {
	corner, lines := c.Min.Sub(border), c.Dy()+2*border.Y
	length := kernel.Padded(lines * c.stride)
	c.xs, c.ys = resized(c.xs, length), resized(c.ys, length)
	setPlaces(c.xs, c.ys, c.stride, float32(float64(corner.X)-t[termX]), float32(float64(corner.Y)-t[termY]))
	if m.lag == nil {
		return
	}
	centreLag := m.lag(t[termX], t[termY])
	if m.rollsSideways {
		for column := range c.stride {
			later := m.lag(float64(corner.X+column), t[termY]) - centreLag
			for i := column; i < length; i += c.stride {
				c.xs[i] -= float32(m.vx * later)
				c.ys[i] -= float32(m.vy * later)
			}
		}
		return
	}
	for line := range lines {
		later := m.lag(t[termX], float64(corner.Y+line)) - centreLag
		xs, ys := c.xs[line*c.stride:][:c.stride], c.ys[line*c.stride:][:c.stride]
		kernel.Affine(xs, xs, float32(m.vx*later), 1)
		kernel.Affine(ys, ys, float32(m.vy*later), 1)
	}
}
