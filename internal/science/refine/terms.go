package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// The terms of a node. They are chosen so that each changes along a track in its own way, and so
// that the pixels tell them nearly independently.
const (
	termX     = iota // the centre
	termY            // likewise
	termSize         // the logarithm of the radius of equal area
	termFlat         // half the logarithm of the width over the height
	termSkew         // the same along the diagonals
	termGas          // the logarithm of contrast times squared radius, which follows the volume
	termLobes        // the outline's harmonics, as in kernel.Dome

	maxTerms = termLobes + 2*kernel.Harmonics
)

// terms describe a bubble in one frame.
type terms [maxTerms]float64

// dome holds the parameters of kernel.Dome.
type dome = [kernel.Parameters]float64

// optics is what all bubbles' domes have in common.
type optics struct {
	// logBlur is the logarithm of σ of the imaging, in pixels.
	logBlur float64
	// curvature is that of every dome. If it is 0, each dome's is its contrast, as the law of
	// attenuation demands of frames with a true zero.
	curvature float64
}

// A rim is softened by rimWidth times σ of the imaging, over the radius; see fit.Options.
var rimWidth = 2 * math.Sqrt(3)

// The curvature stays where the kernel's exponential is accurate.
const minCurvature, maxCurvature = 0.01, 5

// termsOf returns the terms of a dome whose background is 1.
func termsOf(d *dome) (t terms) {
	determinant := float64(d[kernel.A11]*d[kernel.A22]) - float64(d[kernel.A12]*d[kernel.A12])
	t[termX], t[termY] = d[kernel.CentreX], d[kernel.CentreY]
	t[termSize] = float64(-exact.Log(determinant) / 2)
	t[termGas] = exact.Log(d[kernel.Amplitude] / determinant)
	copy(t[termLobes:], d[kernel.Lobes:])

	// The matrix A is exp(−E)/radius, where E has the rows (flat, skew) and (skew, −flat).
	upright := float64((d[kernel.A22] - d[kernel.A11]) / 2)
	sinh := exact.Hypot(upright, d[kernel.A12]) / math.Sqrt(determinant)
	if sinh > 0 {
		stretch := exact.Log(sinh+exact.Hypot(sinh, 1)) / sinh / math.Sqrt(determinant)
		t[termFlat], t[termSkew] = stretch*upright, -stretch*d[kernel.A12]
	}
	return t
}

// dome is the inverse of termsOf.
func (t *terms) dome(o optics) (d dome) {
	// Below this elongation, sinh(e)/e is 1 to a float64's precision.
	const tinyElongation = 1e-8
	elongation := exact.Hypot(t[termFlat], t[termSkew])
	grown := exact.Exp(elongation)
	cosh, sinhOver := float64((grown+1/grown)/2), 1.0
	if elongation > tinyElongation {
		sinhOver = (grown - 1/grown) / 2 / elongation
	}
	overRadius := exact.Exp(-t[termSize])
	d[kernel.CentreX], d[kernel.CentreY] = t[termX], t[termY]
	d[kernel.A11] = overRadius * (cosh - float64(sinhOver*t[termFlat]))
	d[kernel.A22] = overRadius * (cosh + float64(sinhOver*t[termFlat]))
	d[kernel.A12] = -overRadius * sinhOver * t[termSkew]
	d[kernel.Amplitude] = t.contrast()
	d[kernel.Curvature] = o.curvature
	if o.curvature == 0 {
		d[kernel.Curvature] = min(max(d[kernel.Amplitude], minCurvature), maxCurvature)
	}
	d[kernel.Softness] = rimWidth * exact.Exp(o.logBlur) * overRadius
	copy(d[kernel.Lobes:], t[termLobes:])
	return d
}

func (t *terms) radius() float64 { return exact.Exp(t[termSize]) }

// contrast is the dome's amplitude: the attenuation times the bubble's depth.
func (t *terms) contrast() float64 { return exact.Exp(t[termGas] - float64(2*t[termSize])) }

// width is the ellipse's major axis.
func (t *terms) width() float64 {
	return 2 * exact.Exp(t[termSize]+exact.Hypot(t[termFlat], t[termSkew]))
}

// roughness bounds how far the outline leaves the ellipse, as a share of the radius.
func (t *terms) roughness() (sum float64) {
	for k := termLobes; k < maxTerms; k += 2 {
		sum += exact.Hypot(t[k], t[k+1])
	}
	return sum
}

// The most that one step may change. Further out, the pixels no longer depend linearly on a term.
const (
	maxShift      = 0.3  // of the centre, in radii
	maxLogChange  = 0.25 // of size, elongation and gas
	maxLobeChange = 0.15
	// maxRoughness keeps the outline well away from the centre, which it could reach at 1.
	maxRoughness = 0.6
)

// less returns the difference of two bubbles' terms.
func (t *terms) less(other *terms) (difference terms) {
	for k := range t {
		difference[k] = t[k] - other[k]
	}
	return difference
}

// outlineMove returns about how far an outline lies from another, in radii.
func (t *terms) outlineMove(from *terms) (moved float64) {
	changes := t.less(from)
	radius := t.radius()
	changes[termX] /= radius
	changes[termY] /= radius
	for _, change := range changes {
		moved = max(moved, math.Abs(change))
	}
	return moved
}

// move adds a step to the terms, as far as it can be trusted.
func (t *terms) move(step []float64) {
	radius := t.radius()
	for k, change := range step {
		unit, limit := 1.0, maxLogChange
		if k == termX || k == termY {
			unit, limit = radius, maxShift
		} else if k >= termLobes {
			limit = maxLobeChange
		}
		change = min(max(change/unit, -limit), limit)
		t[k] += float64(change * unit)
	}
	if roughness := t.roughness(); roughness > maxRoughness {
		for k := termLobes; k < maxTerms; k++ {
			t[k] *= maxRoughness / roughness
		}
	}
}
