package imaging

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// This file has arithmetic on whole planes. The receiver takes the result, and may be an operand.

// Affine sets p = (src − offset)·scale.
func (p *Plane) Affine(src *Plane, offset, scale float32) *Plane {
	p.Like(src)
	for y := range p.H {
		kernel.Affine(p.Row(y), src.Row(y), offset, scale)
	}
	return p
}

// Invert sets p = 1 − p.
func (p *Plane) Invert() { p.Affine(p, 1, -1) }

// AddScaled sets p = a + scale·b.
func (p *Plane) AddScaled(a, b *Plane, scale float32) *Plane {
	p.Like(a)
	for y := range p.H {
		kernel.AddScaled(p.Row(y), a.Row(y), b.Row(y), scale)
	}
	return p
}

// Subtract sets p = a − b.
func (p *Plane) Subtract(a, b *Plane) *Plane { return p.AddScaled(a, b, -1) }

// Product sets p = a·b.
func (p *Plane) Product(a, b *Plane) *Plane {
	p.Like(a)
	for y := range p.H {
		kernel.Product(p.Row(y), a.Row(y), b.Row(y))
	}
	return p
}

// Correct sets p = (raw − dark)·gain.
func (p *Plane) Correct(raw, dark, gain *Plane) {
	p.Like(raw)
	for y := range p.H {
		kernel.Correct(p.Row(y), raw.Row(y), dark.Row(y), gain.Row(y))
	}
}

// Range returns the least and the greatest pixel, and passes over NaN.
func (p *Plane) Range() (low, high float32) {
	bounds := emptyBounds
	for y := range p.H {
		kernel.Span(p.Row(y), &bounds)
	}
	return outermost(&bounds)
}

// RangeOf is Range for a row of values.
func RangeOf(values []float32) (low, high float32) {
	bounds := emptyBounds
	kernel.Span(values, &bounds)
	return outermost(&bounds)
}

// emptyBounds are intervals that any number widens.
var emptyBounds = func() (bounds [2]kernel.Lanes) {
	for lane := range bounds[0] {
		bounds[0][lane], bounds[1][lane] = float32(math.Inf(1)), float32(math.Inf(-1))
	}
	return bounds
}()

func outermost(bounds *[2]kernel.Lanes) (low, high float32) {
	low, high = bounds[0][0], bounds[1][0]
	for lane := range bounds[0] {
		low, high = min(low, bounds[0][lane]), max(high, bounds[1][lane])
	}
	return low, high
}

// Sum returns the sum of some thousands of values, to about six digits.
func Sum(values []float32) float64 {
	var sum kernel.Lanes
	kernel.AddUp(values, &sum)
	return kernel.Total(&sum)
}

// MeanSize returns the mean absolute value of the finite values; 0 if there is none.
func MeanSize(values []float32) float64 {
	var sums [3]kernel.Lanes
	kernel.AddWithin(values, &sums, 1, math.MaxFloat32)
	return kernel.Total(&sums[kernel.Sizes]) / max(kernel.Total(&sums[kernel.Count]), 1)
}

// RootMeanSquareWithin returns the root mean square of the values v with |v| < limit; 0 if there is none.
func RootMeanSquareWithin(values []float32, limit float64) float64 {
	// In units of the limit, no square is too large or too small for a float32.
	var sums [3]kernel.Lanes
	kernel.AddWithin(values, &sums, float32(1/limit), 1)
	return limit * math.Sqrt(kernel.Total(&sums[kernel.Squares])/max(kernel.Total(&sums[kernel.Count]), 1))
}
