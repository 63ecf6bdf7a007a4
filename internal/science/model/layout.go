package model

import (
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A rectangle's pixels lie in one long row, so that a kernel takes them all in one call.

// A Layout says where in a row the pixels of a rectangle are. Each line but the last may be followed by
// spare pixels.
type Layout struct {
	image.Rectangle
	Stride int // pixels from line to line
}

// Packed returns the layout without spare pixels.
func Packed(r image.Rectangle) Layout { return Layout{r, r.Dx()} }

// Len returns the length of a row that holds the rectangle.
func (l Layout) Len() int { return (l.Dy()-1)*l.Stride + l.Dx() }

// Index returns where in a row a pixel is.
func (l Layout) Index(at image.Point) int { return (at.Y-l.Min.Y)*l.Stride + at.X - l.Min.X }

// CopyFrom copies all of the layout's pixels from a row that has them in another layout.
func (l Layout) CopyFrom(dst []float32, from Layout, src []float32) {
	src, width := src[from.Index(l.Min):], l.Dx()
	for line := range l.Dy() {
		copy(dst[line*l.Stride:][:width], src[line*from.Stride:])
	}
}

// Paste sets a row to one that has a part of the layout's pixels in another layout, and to 0 elsewhere.
func (l Layout) Paste(dst []float32, part Layout, src []float32) {
	clear(dst)
	Layout{part.Rectangle, l.Stride}.CopyFrom(dst[l.Index(part.Min):], part, src)
}

// SetPlaces sets each pixel of two rows, whose lines begin stride apart, to its column and its line.
// The first pixel has the given place.
func SetPlaces(xs, ys []float32, stride int, left, top float32) {
	for i := range min(stride, len(xs)) {
		xs[i], ys[i] = left+float32(i), top
	}
	for lines := 1; lines*stride < len(xs); lines *= 2 {
		done := lines * stride
		copied := copy(xs[done:], xs[:done])
		kernel.Affine(ys[done:][:copied], ys, float32(-lines), 1)
	}
}

// Rows is memory for rows of equal length, each of which begins at a whole vector.
type Rows struct {
	memory []float32
	all    [][]float32
}

// Take returns n rows of a length, which last until the next call.
func (r *Rows) Take(n, length int) [][]float32 {
	step := kernel.Padded(length)
	r.memory = Resized(r.memory, n*step)
	r.all = r.all[:0]
	for i := range n {
		r.all = append(r.all, r.memory[i*step:][:length])
	}
	return r.all
}

// Resized returns n elements with any values, in the memory of s if that is enough.
func Resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
