package fit

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Bubble is one dome, with what its last fit found.
type Bubble struct {
	dome parameters

	// Converged says that the fit came to rest, and gave standard errors.
	Converged bool
	// Significance is the amplitude over its standard error, less what a free shape gains from noise.
	Significance float64
	// ChiSquared is the reduced χ² of blocks of the bubble's pixels: near 1 for a good fit.
	ChiSquared float64
	// Misfit is the residual around the bubble that noise does not explain, over the dome's height.
	Misfit float64

	background float64                             // the plane's value under the centre
	covariance [kernel.Lobes][kernel.Lobes]float64 // of the parameters before the lobes
	fresh      bool                                // only proposed, and not fitted yet
	stale      bool                                // due for a fit, because its surroundings changed
	triedSplit bool                                // already compared with a fit of two bubbles
}

// OutlinePoints is the number of an outline's vertices: about ten to a wave of the highest harmonic.
const OutlinePoints = 64

// outlineDirections are those of the vertices, on the unit circle.
var outlineDirections = func() (directions [OutlinePoints]struct{ sin, cos float64 }) {
	for i := range directions {
		directions[i].sin, directions[i].cos = exact.Sincos(-2 * math.Pi * float64(i) / OutlinePoints)
	}
	return directions
}()

// Outline returns the outline at mid-exposure, in the raw frame.
func (b *Bubble) Outline(grid Grid) (o shape.Outline) {
	p := &b.dome
	// A polygon with its vertices on a curve has less area than the curve, so the polygon is grown.
	const step = 2 * math.Pi / OutlinePoints
	o.X, o.Y = make([]float32, OutlinePoints), make([]float32, OutlinePoints)
	sinStep, _ := exact.Sincos(step)
	grow := math.Sqrt(step/sinStep) / p.determinant()
	for i, direction := range &outlineDirections {
		sin, cos := direction.sin, direction.cos
		// A's adjugate, over the determinant that is in grow, maps the unit circle onto the ellipse.
		towardsX := float64(p[kernel.A22]*cos) - float64(p[kernel.A12]*sin)
		towardsY := float64(p[kernel.A11]*sin) - float64(p[kernel.A12]*cos)
		rim := p.rim(cos, sin)
		x := p[kernel.CentreX] + float64(grow*rim*towardsX)
		y := p[kernel.CentreY] + float64(grow*rim*towardsY)
		x, y = grid.Raw(x, y)
		o.X[i], o.Y[i] = float32(x), float32(y)
	}
	return o
}

// Ellipse returns the centre of a bubble's dome, and its semi-axes.
func (b *Bubble) Ellipse() (x, y, major, minor float64) {
	major, minor = b.dome.semiAxes()
	return b.dome[kernel.CentreX], b.dome[kernel.CentreY], major, minor
}

// Uprightness returns the logarithm of a bubble's height over its width.
func (b *Bubble) Uprightness() float64 { return b.dome.uprightness() }

// Contrast returns the logarithm of the transmission at the centre over the
// background's; zero if the background is not positive.
func (b *Bubble) Contrast() float64 { return b.dome.contrast(b.background) }

// Errors are the standard errors of a bubble.
type Errors struct {
	// X and Y are the errors of the centre, in pixels.
	X, Y float64
	// Radius is the error of the radius of equal area, as a share.
	Radius float64
	// OblateVolume is the error of the volume of the spheroid about the minor axis, as a share.
	OblateVolume float64
	// ContrastTimesArea is the error of the volume by attenuation, as a share; 0 without contrast.
	ContrastTimesArea float64
}

// Errors returns the standard errors.
func (b *Bubble) Errors() Errors {
	// Constant factors are left out, since they do not change a relative error.
	oblateVolume := func(p *parameters) float64 {
		major, minor := p.semiAxes()
		return major * major * minor
	}
	contrastTimesArea := func(p *parameters) float64 {
		return p.contrast(b.background) / p.determinant()
	}
	return Errors{
		X:                 math.Sqrt(b.covariance[kernel.CentreX][kernel.CentreX]),
		Y:                 math.Sqrt(b.covariance[kernel.CentreY][kernel.CentreY]),
		Radius:            b.relativeError((*parameters).radius),
		OblateVolume:      b.relativeError(oblateVolume),
		ContrastTimesArea: b.relativeError(contrastTimesArea),
	}
}

// differenceStep is the step of a numerical derivative, in standard errors: short
// enough for any quantity to be linear over it, and far above float64's rounding.
const differenceStep = 1e-4

// relativeError carries the covariance through a quantity that depends on the parameters.
func (b *Bubble) relativeError(quantity func(*parameters) float64) float64 {
	value := quantity(&b.dome)
	var slope [kernel.Lobes]float64
	for i := range slope {
		step := float64(differenceStep * math.Sqrt(b.covariance[i][i]))
		if step > 0 && value > 0 {
			moved := b.dome
			moved[i] += step
			slope[i] = (quantity(&moved)/value - 1) / step
		}
	}
	variance := 0.0
	for i := range slope {
		for j := range slope {
			variance += float64(slope[i] * b.covariance[i][j] * slope[j])
		}
	}
	return math.Sqrt(max(variance, 0))
}
