package imaging

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// Gaussian smooths src into dst, which may be src.
func (w *Workspace) Gaussian(dst, src *Plane, sigma float64) {
	if w.weights[sigma] == nil {
		if w.weights == nil {
			w.weights = map[float64][]float32{}
		}
		w.weights[sigma] = discreteGaussian(sigma)
	}
	w.separable(dst, src, w.weights[sigma])
}

// gaussianReach is where a Gaussian is cut off, in standard deviations.
// The tails hold 0.05% of its weight, and each further tap costs time.
const gaussianReach = 3.5

// discreteGaussian returns e^(−t)·Iₙ(t) for t = sigma², from n = 0 to about
// gaussianReach·sigma, with I the modified Bessel function. It has the variance t
// on the grid, even for a small sigma, which a sampled Gaussian has not.
func discreteGaussian(sigma float64) []float32 {
	radius := int(math.Ceil(gaussianReach * sigma))
	// Iₙ/Iₙ₋₁ = t/(2n + t·Iₙ₊₁/Iₙ) is stable downwards, from far out.
	const runUp = 12 // terms in which the error of the start dies away, also for a small radius
	t := float64(sigma * sigma)
	ratios := make([]float64, 2*radius+runUp)
	for n := len(ratios) - 2; n > 0; n-- {
		ratios[n] = t / (float64(2*n) + float64(t*ratios[n+1]))
	}
	values := []float64{1}
	sum := 1.0
	for n := 1; n <= radius; n++ {
		values = append(values, float64(values[n-1]*ratios[n]))
		sum += values[n] + values[n]
	}
	weights := make([]float32, len(values))
	for n, v := range values {
		weights[n] = float32(v / sum)
	}
	weights[0] /= 2 // the centre is its own mirror image, and is added twice
	return weights
}

// Box sets dst to the mean of src over squares of side 2·radius + 1. dst may be src.
func (w *Workspace) Box(dst, src *Plane, radius int) {
	weights := slices.Repeat([]float32{1 / float32(2*radius+1)}, radius+1)
	weights[0] /= 2
	w.separable(dst, src, weights)
}

// separable applies a symmetric filter along the rows, then down the columns.
func (w *Workspace) separable(dst, src *Plane, weights []float32) {
	radius := len(weights) - 1
	between := w.planes[0].Like(src)
	w.before, w.after = resized(w.before, radius+1), resized(w.after, radius+1)
	w.line = resized(w.line, src.W+2*radius)
	for k := range weights {
		w.before[k], w.after[k] = radius-k, radius+k
	}
	for y := range src.H {
		row := src.Row(y)
		copy(w.line[radius:], row)
		for i := range radius {
			w.line[i], w.line[radius+src.W+i] = row[0], row[src.W-1]
		}
		kernel.Convolve(between.Row(y), w.line, w.before, w.after, weights)
	}
	dst.Like(src)
	for y := range src.H {
		for k := range weights {
			w.before[k] = between.index(0, max(y-k, 0))
			w.after[k] = between.index(0, min(y+k, src.H-1))
		}
		kernel.Convolve(dst.Row(y), between.pix, w.before, w.after, weights)
	}
}

// Slope sets dst to |∇src|, by central differences. dst must not be src.
func Slope(dst, src *Plane) {
	dst.Like(src.extend())
	for y := range src.H {
		kernel.Slope(dst.Row(y), src.padded(y-1), src.padded(y), src.padded(y+1))
	}
}

// Gradient sets dst to |∇(K∗src)| for a Gaussian K. dst may be src.
func (w *Workspace) Gradient(dst, src *Plane, sigma float64) {
	w.Gaussian(&w.planes[1], src, sigma)
	Slope(dst, &w.planes[1])
}

// Halve makes p the means of squares of 2 × 2 pixels of src, which must not be p.
// An odd row or column is dropped.
func (p *Plane) Halve(src *Plane) *Plane {
	p.Resize(src.W/2, src.H/2)
	for y := range p.H {
		kernel.Halve(p.Row(y), src.Row(2*y), src.Row(2*y+1))
	}
	return p
}

// Thin makes p every other pixel of every other row of src, which must not be p. It has the size that
// Halve gives.
func (p *Plane) Thin(src *Plane) *Plane {
	p.Resize(src.W/2, src.H/2)
	for y := range p.H {
		kernel.Thin(p.Row(y), src.Row(2*y))
	}
	return p
}

// Bin makes dst the means of squares of src whose side is a power of two. dst must not be src.
func (w *Workspace) Bin(dst, src *Plane, side int) {
	for i := 0; side > 2; side /= 2 {
		src = w.planes[i].Halve(src)
		i = 1 - i // two planes take turns
	}
	if side == 2 {
		dst.Halve(src)
	} else {
		dst.Copy(src)
	}
}

// A RowBlur gives single rows of a plane's Gaussian blur, for a caller that needs only some rows, or
// uses each at once. The zero value is ready for Reset, and reuses its buffers.
type RowBlur struct {
	src     *Plane
	sigma   float64 // in spacings
	spacing int
	weights []float32

	left, right  []int // the taps' offsets in line
	above, below []int // the taps' offsets in the plane
	line, row    []float32
}

// Reset starts on a plane. The filter reads only pixels that are spacing apart, which saves as many
// times the work. A spacing of up to twice the σ by which src is blurred already changes next to nothing.
func (b *RowBlur) Reset(src *Plane, sigma float64, spacing int) {
	b.src, b.spacing = src, spacing
	if sigma /= float64(spacing); sigma != b.sigma {
		b.sigma, b.weights = sigma, discreteGaussian(sigma)
	}
	taps := len(b.weights)
	b.left, b.right = resized(b.left, taps), resized(b.right, taps)
	b.above, b.below = resized(b.above, taps), resized(b.below, taps)
	for k := range taps {
		b.left[k], b.right[k] = b.rim()-k*spacing, b.rim()+k*spacing
	}
	b.row = resized(b.row, kernel.Padded(src.W))
	b.line = resized(b.line, len(b.row)+2*b.rim())
}

// rim is how many elements of line lie before the first pixel: the filter's reach, in whole vectors.
func (b *RowBlur) rim() int { return kernel.Padded(b.reach()) }

func (b *RowBlur) reach() int { return (len(b.weights) - 1) * b.spacing }

// Row returns row y of the blurred plane. It lasts until the next call.
func (b *RowBlur) Row(y int) []float32 {
	src := b.src
	for k := range b.weights {
		b.above[k] = src.index(0, max(y-k*b.spacing, 0))
		b.below[k] = src.index(0, min(y+k*b.spacing, src.H-1))
	}
	// Whole vectors are faster than a part of one. What they read beyond the row does not reach the result.
	first, last := b.rim(), b.rim()+src.W-1
	kernel.Convolve(b.line[first:][:len(b.row)], src.pix, b.above, b.below, b.weights)
	Fill(b.line[first-b.reach():first], b.line[first])
	Fill(b.line[last+1:][:b.reach()], b.line[last])
	kernel.Convolve(b.row, b.line, b.left, b.right, b.weights)
	return b.row[:src.W]
}
