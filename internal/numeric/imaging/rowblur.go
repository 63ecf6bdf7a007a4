package imaging

import "github.com/bubblescan/bubblescan/internal/numeric/kernel"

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
