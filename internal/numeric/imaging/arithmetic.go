package imaging

import "github.com/bubblescan/bubblescan/internal/numeric/kernel"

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
