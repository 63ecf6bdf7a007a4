package refine

import (
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// This file holds the memory for pixels. A rectangle's pixels lie in one long row, so that a kernel
// takes them all in one call.

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// rows is memory for rows of equal length.
type rows struct {
	memory []float32
	all    [][]float32
}

// take returns n rows of a length, which last until the next call.
func (r *rows) take(n, length int) [][]float32 {
	step := kernel.Padded(length)
	r.memory = resized(r.memory, n*step)
	r.all = r.all[:0]
	for i := range n {
		r.all = append(r.all, r.memory[i*step:][:length])
	}
	return r.all
}

// A layout says where in a row the pixels of a rectangle are. Each line but the last may be followed by
// spare pixels.
type layout struct {
	image.Rectangle
	stride int // pixels from line to line
}

// packed returns the layout without spare pixels.
func packed(r image.Rectangle) layout { return layout{r, r.Dx()} }

// size returns the length of a row that holds the rectangle.
func (l layout) size() int { return (l.Dy()-1)*l.stride + l.Dx() }

func (l layout) index(at image.Point) int { return (at.Y-l.Min.Y)*l.stride + at.X - l.Min.X }

// copyFrom copies all of the layout's pixels from a row that has them in another layout.
func (l layout) copyFrom(dst []float32, from layout, src []float32) {
	src, width := src[from.index(l.Min):], l.Dx()
	for line := range l.Dy() {
		copy(dst[line*l.stride:][:width], src[line*from.stride:])
	}
}

// setPlaces sets each pixel of two rows, whose lines begin stride apart, to its column and its line.
// The first pixel has the given place.
func setPlaces(xs, ys []float32, stride int, left, top float32) {
	for i := range min(stride, len(xs)) {
		xs[i], ys[i] = left+float32(i), top
	}
	for lines := 1; lines*stride < len(xs); lines *= 2 {
		done := lines * stride
		copied := copy(xs[done:], xs[:done])
		kernel.Affine(ys[done:][:copied], ys, float32(-lines), 1)
	}
}
