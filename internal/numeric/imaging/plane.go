// Package imaging filters grey images.
//
// Pixels are float32. The first is (0, 0), x runs to the right and y down, and
// lengths are in pixels. Beyond its edges an image repeats its outermost pixels,
// which is the Neumann boundary condition.
//
// A filter writes into a plane that the caller owns, resizing it, and takes
// its temporary planes from a Workspace, so a loop over images allocates next
// to nothing. Results are the same bits on every machine.
package imaging

import (
	"image"
	"slices"
)

const (
	margin    = 2  // spare pixels on each side, for stencils
	alignment = 16 // pixels in a cache line
)

// A Plane is a grey image. The zero value is empty and ready for Resize.
type Plane struct {
	W, H   int // in pixels; set by Resize
	stride int
	first  int // the index of the pixel (0, 0)
	pix    []float32
}

// NewPlane returns a black plane.
func NewPlane(w, h int) *Plane { return new(Plane).Resize(w, h) }

// View returns a plane that shares the pixels of an image whose rows begin stride apart in pix. It has no
// margin, so it is only for reading rows and pixels, and for copying.
func View(pix []float32, stride int, size image.Point) Plane {
	return Plane{W: size.X, H: size.Y, stride: stride, pix: pix}
}

// Resize sets the size, reusing memory. The pixels are then undefined.
func (p *Plane) Resize(w, h int) *Plane {
	p.W, p.H = w, h
	p.stride = (w + 2*margin + alignment - 1) / alignment * alignment
	p.first = alignment + margin*p.stride
	n := alignment + (h+2*margin)*p.stride
	if cap(p.pix) < n {
		p.pix = make([]float32, n)
	}
	p.pix = p.pix[:n]
	return p
}

// Like resizes p to the size of q.
func (p *Plane) Like(q *Plane) *Plane { return p.Resize(q.W, q.H) }

// Bounds returns the rectangle of the pixels.
func (p *Plane) Bounds() image.Rectangle { return image.Rect(0, 0, p.W, p.H) }

func (p *Plane) index(x, y int) int { return p.first + y*p.stride + x }

// Row returns the pixels of row y.
func (p *Plane) Row(y int) []float32 { return p.pix[p.index(0, y):][:p.W:p.W] }

// Pixels returns the memory from the first pixel on, and the step from row to row.
func (p *Plane) Pixels() (pix []float32, stride int) { return p.pix[p.index(0, 0):], p.stride }

// Values returns a copy of the pixels, in reading order and without padding.
func (p *Plane) Values() []float32 {
	values := make([]float32, 0, p.W*p.H)
	for y := range p.H {
		values = append(values, p.Row(y)...)
	}
	return values
}

// Load makes p a copy of an image whose rows begin stride apart in pix.
func (p *Plane) Load(pix []float32, stride int, size image.Point) *Plane {
	view := View(pix, stride, size)
	return p.Copy(&view)
}

// At returns one pixel.
func (p *Plane) At(x, y int) float32 { return p.pix[p.index(x, y)] }

// padded returns row y with one pixel of margin on each side.
func (p *Plane) padded(y int) []float32 { return p.pix[p.index(-1, y):][:p.W+2] }

// extend repeats the outermost pixels into the margin.
func (p *Plane) extend() *Plane {
	for y := range p.H {
		first, last := p.index(0, y), p.index(p.W-1, y)
		for i := 1; i <= margin; i++ {
			p.pix[first-i], p.pix[last+i] = p.pix[first], p.pix[last]
		}
	}
	whole := func(y int) []float32 { return p.pix[p.index(-margin, y):][:p.W+2*margin] }
	for i := 1; i <= margin; i++ {
		copy(whole(-i), whole(0))
		copy(whole(p.H-1+i), whole(p.H-1))
	}
	return p
}

// Fill sets every pixel to v.
func (p *Plane) Fill(v float32) *Plane {
	Fill(p.pix, v)
	return p
}

// Fill sets every value of a row to v.
func Fill(row []float32, v float32) {
	const oneByOne = 32 // from there on, copying what is done is faster
	for i := range row[:min(oneByOne, len(row))] {
		row[i] = v
	}
	for done := oneByOne; done < len(row); done *= 2 {
		copy(row[done:], row[:done])
	}
}

// Crop makes p a copy of the part r of src.
func (p *Plane) Crop(src *Plane, r image.Rectangle) *Plane {
	p.Resize(r.Dx(), r.Dy())
	for y := range p.H {
		copy(p.Row(y), src.Row(r.Min.Y + y)[r.Min.X:])
	}
	return p
}

// Copy makes p a copy of src.
func (p *Plane) Copy(src *Plane) *Plane { return p.Crop(src, src.Bounds()) }

// Mean returns the mean pixel.
func (p *Plane) Mean() float64 {
	sum := 0.0
	for y := range p.H {
		for _, v := range p.Row(y) {
			sum += float64(v)
		}
	}
	return sum / float64(p.W*p.H)
}

// A Workspace holds the temporary memory of the filters. The zero value is
// ready for use, by one goroutine at a time.
type Workspace struct {
	planes        [4]Plane              // scratch, which a filter shares with the filters that it calls
	line          []float32             // a row or two
	sample        []float32             // pixels, for a quantile
	squares       squareBatch           // the surroundings of pixels, for their medians
	before, after []int                 // the offsets of a convolution's taps
	weights       map[float64][]float32 // a cache of Gaussians, by sigma
}

// resized returns s with the length n, reusing memory. The elements are then undefined.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
