package model

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// Terms describe a bubble over a background of 1, as the unknowns of a track. Each changes along a
// track in its own way, and the pixels tell them nearly independently.
type Terms [MaxTerms]float64

// The indices of Terms.
const (
	TermX     = iota // the centre
	TermY            // likewise
	TermSize         // the logarithm of the radius of equal area
	TermFlat         // half the logarithm of the width over the height
	TermSkew         // the same along the diagonals
	TermGas          // the logarithm of amplitude times squared radius, which follows the volume
	TermLobes        // the outline's harmonics, as in a Dome

	MaxTerms = TermLobes + 2*Harmonics
)

// Terms returns those of a dome whose background is 1.
func (d *Dome) Terms() (t Terms) {
	determinant := d.Determinant()
	t[TermX], t[TermY] = d.Centre()
	t[TermSize] = float64(-exact.Log(determinant) / 2)
	t[TermGas] = exact.Log(d[Amplitude] / determinant)
	copy(t[TermLobes:], d[Lobes:])

	// The matrix A is exp(−E)/radius, where E has the rows (flat, skew) and (skew, −flat).
	upright := float64((d[A22] - d[A11]) / 2)
	sinh := exact.Hypot(upright, d[A12]) / math.Sqrt(determinant)
	if sinh > 0 {
		scale := exact.Log(sinh+exact.Hypot(sinh, 1)) / sinh / math.Sqrt(determinant)
		t[TermFlat], t[TermSkew] = scale*upright, -scale*d[A12]
	}
	return t
}

// Dome is the inverse of Dome.Terms.
func (t *Terms) Dome(o Optics) (d Dome) {
	// Below this elongation, sinh(e)/e is 1 to a float64's precision.
	const tinyElongation = 1e-8
	elongation := exact.Hypot(t[TermFlat], t[TermSkew])
	grown := exact.Exp(elongation)
	cosh, sinhOver := float64((grown+1/grown)/2), 1.0
	if elongation > tinyElongation {
		sinhOver = (grown - 1/grown) / 2 / elongation
	}
	overRadius := exact.Exp(-t[TermSize])
	d[CentreX], d[CentreY] = t[TermX], t[TermY]
	d[A11] = overRadius * (cosh - float64(sinhOver*t[TermFlat]))
	d[A22] = overRadius * (cosh + float64(sinhOver*t[TermFlat]))
	d[A12] = -overRadius * sinhOver * t[TermSkew]
	d[Amplitude] = t.Amplitude()
	d[Curvature] = o.curvature(d[Amplitude])
	d[Softness] = softnessPerBlur * exact.Exp(o.LogBlur) * overRadius
	copy(d[Lobes:], t[TermLobes:])
	return d
}

// Centre returns the centre of the ellipse.
func (t *Terms) Centre() (x, y float64) { return t[TermX], t[TermY] }

// Radius is that of the circle with the ellipse's area.
func (t *Terms) Radius() float64 { return exact.Exp(t[TermSize]) }

// Amplitude is the dome's. With a true zero, it is the contrast.
func (t *Terms) Amplitude() float64 { return exact.Exp(t[TermGas] - float64(2*t[TermSize])) }

// SetAmplitude changes the gas, and leaves the outline.
func (t *Terms) SetAmplitude(a float64) { t[TermGas] = exact.Log(a) + float64(2*t[TermSize]) }

// Width is the ellipse's major axis.
func (t *Terms) Width() float64 {
	return 2 * exact.Exp(t[TermSize]+exact.Hypot(t[TermFlat], t[TermSkew]))
}

// Roughness is as for a Dome.
func (t *Terms) Roughness() float64 { return roughness(t[TermLobes:]) }

// Area is that within the outline.
func (t *Terms) Area() float64 {
	lobes := t[TermLobes:]
	return math.Pi * exact.Exp(2*t[TermSize]) * (1 + float64(algebra.Dot(lobes, lobes)/2))
}

// DepthWeights are the derivatives of Depth by the terms.
var DepthWeights = Terms{TermSize: -3, TermFlat: -1, TermGas: 1}

// Depth returns the logarithm of the bubble's depth over its horizontal width, plus a constant that
// depends on the attenuation. It is linear in the terms.
func (t *Terms) Depth() float64 { return algebra.Dot(DepthWeights[:], t[:]) }

// A ChainRule turns derivatives by a dome's parameters into derivatives by the terms and by LogBlur.
// The centre and the lobes are the same in both.
type ChainRule struct {
	byTerm [TermLobes - TermSize]slopes
	byBlur slopes
}

// slopes are the derivatives of the parameters from A11 to Softness.
type slopes = [Lobes - A11]float64

// ChainRule returns the rule at these terms.
func (t *Terms) ChainRule(o Optics) (c ChainRule) {
	// The parameters are linear over so short a step, which is still far above a float64's rounding.
	const step = 0x1p-20
	here := t.Dome(o)
	slopesTo := func(there Dome) (s slopes) {
		for k := range s {
			s[k] = (there[A11+k] - here[A11+k]) / step
		}
		return s
	}
	for i := range c.byTerm {
		moved := *t
		moved[TermSize+i] += step
		c.byTerm[i] = slopesTo(moved.Dome(o))
	}
	o.LogBlur += step
	c.byBlur = slopesTo(t.Dome(o))
	return c
}

// Apply sets dst to the derivatives of something by the first free terms, from those by the parameters.
// If dst has room, the derivative by LogBlur follows, and then the last element of src as it is.
func (c *ChainRule) Apply(dst, src []float64, free int) {
	mixed := src[A11:Lobes]
	dst[TermX], dst[TermY] = src[CentreX], src[CentreY]
	for i := range c.byTerm {
		dst[TermSize+i] = algebra.Dot(mixed, c.byTerm[i][:])
	}
	copy(dst[TermLobes:free], src[Lobes:])
	if len(dst) > free {
		dst[free], dst[free+1] = algebra.Dot(mixed, c.byBlur[:]), src[len(src)-1]
	}
}
