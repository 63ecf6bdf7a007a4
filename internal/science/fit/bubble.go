// Package fit explains a frame as a smooth background and domes of
// transmission, by least squares. docs/method.md gives the model.
//
// Lengths are in pixels of the image that is fitted, which is usually binned.
package fit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// parameters are those of kernel.Dome.
type parameters [kernel.Parameters]float64

// A Bubble is one dome, with what its last fit found.
type Bubble struct {
	p parameters

	Converged    bool
	Significance float64 // the amplitude over its standard error, less what a free shape gains from noise
	ChiSquared   float64 // reduced, over blocks of the bubble's pixels
	Misfit       float64 // what the noise does not explain around the bubble, over its height

	background float64
	covariance [kernel.Lobes][kernel.Lobes]float64 // of the parameters before the lobes
	fresh      bool                                // not fitted yet
	stale      bool                                // the pixels around it have changed since
	triedSplit bool
}

func circle(x, y, radius float64, o Options) parameters {
	return parameters{
		kernel.CentreX: x, kernel.CentreY: y, kernel.A11: 1 / radius, kernel.A22: 1 / radius,
		kernel.Curvature: 0.5, kernel.Softness: o.softness(radius),
	}
}

func (p *parameters) determinant() float64 {
	return float64(p[kernel.A11]*p[kernel.A22]) - float64(p[kernel.A12]*p[kernel.A12])
}

// radius is that of the circle with the ellipse's area.
func (p *parameters) radius() float64 { return 1 / math.Sqrt(p.determinant()) }

// axes returns the ellipse's semi-axes, and the direction of the major one.
func (p *parameters) axes() (major, minor, cos, sin float64) {
	sum, difference := p[kernel.A11]+p[kernel.A22], p[kernel.A22]-p[kernel.A11]
	spread := exact.Hypot(difference, 2*p[kernel.A12])
	sin, cos = exact.Sincos(exact.Atan2(-2*p[kernel.A12], difference) / 2)
	return 2 / (sum - spread), 2 / (sum + spread), cos, sin
}

// lobe returns the amplitude of harmonic h+3.
func (p *parameters) lobe(h int) float64 {
	return exact.Hypot(p[kernel.Lobes+2*h], p[kernel.Lobes+2*h+1])
}

// roughness bounds how far the outline leaves the ellipse, as a share.
func (p *parameters) roughness() (sum float64) {
	for h := range kernel.Harmonics {
		sum += p.lobe(h)
	}
	return sum
}

// height is the dome's value at its centre, without blur.
func (p *parameters) height() float64 {
	return p[kernel.Amplitude] * (exact.Exp(p[kernel.Curvature]) - 1) / p[kernel.Curvature]
}

// distance returns how far a point is from the centre, where the ellipse is at 1.
func (p *parameters) distance(x, y float64) float64 {
	dx, dy := x-p[kernel.CentreX], y-p[kernel.CentreY]
	return exact.Hypot(float64(p[kernel.A11]*dx)+float64(p[kernel.A12]*dy), float64(p[kernel.A12]*dx)+float64(p[kernel.A22]*dy))
}

// separation is the distance of two centres, where 1 means that the ellipses touch on the line between them.
func separation(p, q *parameters) float64 {
	return 1 / (1/p.distance(q[kernel.CentreX], q[kernel.CentreY]) + 1/q.distance(p[kernel.CentreX], p[kernel.CentreY]))
}

// bounds holds the ellipse scaled by a factor, and a margin above and below.
func (p *parameters) bounds(scale, blur float64) image.Rectangle {
	scale /= p.determinant()
	halfWidth, halfHeight := float64(scale*exact.Hypot(p[kernel.A22], p[kernel.A12])), float64(scale*exact.Hypot(p[kernel.A11], p[kernel.A12]))+blur
	x, y := p[kernel.CentreX], p[kernel.CentreY]
	return image.Rect(int(math.Floor(x-halfWidth)), int(math.Floor(y-halfHeight)), int(math.Ceil(x+halfWidth))+1, int(math.Ceil(y+halfHeight))+1)
}

// OutlinePoints is the number of an outline's vertices.
const OutlinePoints = 64

// Outline returns the outline at mid-exposure, in an image whose pixels are
// smaller by the factor scale, and in which our pixel (0, 0) is at (x0, y0).
func (b *Bubble) Outline(scale, x0, y0 float64) (o shape.Outline) {
	p := &b.p
	// A polygon with its vertices on a curve has less area than the curve.
	step, _ := exact.Sincos(2 * math.Pi / OutlinePoints)
	grow := math.Sqrt(2*math.Pi/OutlinePoints/step) / p.determinant()
	for i := range OutlinePoints {
		sin, cos := exact.Sincos(-2 * math.Pi * float64(i) / OutlinePoints)
		rim, cn, sn := 1.0, float64(cos*cos)-float64(sin*sin), 2*cos*sin
		for k := kernel.Lobes; k < kernel.Parameters; k += 2 {
			cn, sn = float64(cn*cos)-float64(sn*sin), float64(sn*cos)+float64(cn*sin)
			rim += float64(p[k]*cn) + float64(p[k+1]*sn)
		}
		x := p[kernel.CentreX] + float64(grow*rim*(float64(p[kernel.A22]*cos)-float64(p[kernel.A12]*sin)))
		y := p[kernel.CentreY] + float64(grow*rim*(float64(p[kernel.A11]*sin)-float64(p[kernel.A12]*cos)))
		o.X, o.Y = append(o.X, float32(x0+float64(scale*x))), append(o.Y, float32(y0+float64(scale*y)))
	}
	return o
}

// contrast returns the logarithm of the transmission at the centre over the background's.
func contrast(p *parameters, background float64) float64 {
	if background <= 0 {
		return 0
	}
	return exact.Log(1 + p.height()/background)
}

// Contrast returns that logarithm; zero if the background is not positive.
func (b *Bubble) Contrast() float64 { return contrast(&b.p, b.background) }

// Errors are standard errors: of the position in pixels, and of the rest as shares.
type Errors struct {
	X, Y              float64
	Radius            float64
	OblateVolume      float64
	ContrastTimesArea float64
}

// Errors returns the standard errors.
func (b *Bubble) Errors() Errors {
	return Errors{
		X: math.Sqrt(b.covariance[kernel.CentreX][kernel.CentreX]), Y: math.Sqrt(b.covariance[kernel.CentreY][kernel.CentreY]),
		Radius: b.relativeError((*parameters).radius),
		OblateVolume: b.relativeError(func(p *parameters) float64 {
			major, minor, _, _ := p.axes()
			return major * major * minor
		}),
		ContrastTimesArea: b.relativeError(func(p *parameters) float64 { return contrast(p, b.background) / p.determinant() }),
	}
}

// relativeError carries the covariance through a function of the parameters.
func (b *Bubble) relativeError(f func(*parameters) float64) float64 {
	var slope [kernel.Lobes]float64
	value, variance := f(&b.p), 0.0
	for i := range slope {
		moved, step := b.p, float64(1e-4*math.Sqrt(b.covariance[i][i]))
		if moved[i] += step; step > 0 && value > 0 {
			slope[i] = (f(&moved)/value - 1) / step
		}
	}
	for i := range slope {
		for j := range slope {
			variance += float64(slope[i] * b.covariance[i][j] * slope[j])
		}
	}
	return math.Sqrt(max(variance, 0))
}
