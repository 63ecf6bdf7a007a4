package fit

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Bubble is one dome, with what its last fit found.
type Bubble struct {
	dome model.Dome

	// Converged says that the fit came to rest, and gave standard errors.
	Converged bool
	// Significance is the amplitude over its standard error, less what a free shape gains from noise.
	Significance float64
	// ChiSquared is the reduced χ² of blocks of the bubble's pixels: near 1 for a good fit.
	ChiSquared float64
	// Misfit is the residual around the bubble that noise does not explain, over the dome's height.
	Misfit float64

	background float64                           // the plane's value under the centre
	covariance [model.Lobes][model.Lobes]float64 // of the parameters before the lobes
	fresh      bool                              // only proposed, and not fitted yet
	stale      bool                              // due for a fit, because its surroundings changed
	triedSplit bool                              // already compared with a fit of two bubbles
}

// Outline returns the outline at mid-exposure, in the raw frame.
func (b *Bubble) Outline(grid model.Grid) shape.Outline { return b.dome.Outline(grid) }

// Ellipse returns the centre of a bubble's dome, and its semi-axes.
func (b *Bubble) Ellipse() (x, y, major, minor float64) {
	major, minor = b.dome.SemiAxes()
	return b.dome[model.CentreX], b.dome[model.CentreY], major, minor
}

// Uprightness returns the logarithm of a bubble's height over its width.
func (b *Bubble) Uprightness() float64 { return b.dome.Uprightness() }

// Contrast returns the logarithm of the transmission at the centre over the
// background's; zero if the background is not positive.
func (b *Bubble) Contrast() float64 { return b.dome.Contrast(b.background) }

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
	oblateVolume := func(p *model.Dome) float64 {
		major, minor := p.SemiAxes()
		return major * major * minor
	}
	contrastTimesArea := func(p *model.Dome) float64 {
		return p.Contrast(b.background) / p.Determinant()
	}
	return Errors{
		X:                 math.Sqrt(b.covariance[model.CentreX][model.CentreX]),
		Y:                 math.Sqrt(b.covariance[model.CentreY][model.CentreY]),
		Radius:            b.relativeError((*model.Dome).Radius),
		OblateVolume:      b.relativeError(oblateVolume),
		ContrastTimesArea: b.relativeError(contrastTimesArea),
	}
}

// differenceStep is the step of a numerical derivative, in standard errors: short
// enough for any quantity to be linear over it, and far above float64's rounding.
const differenceStep = 1e-4

// relativeError carries the covariance through a quantity that depends on the parameters.
func (b *Bubble) relativeError(quantity func(*model.Dome) float64) float64 {
	value := quantity(&b.dome)
	var slope [model.Lobes]float64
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

// Height is what the bubble adds to the background at its centre, without blur.
func (b *Bubble) Height() float64 { return b.dome.Height() }
