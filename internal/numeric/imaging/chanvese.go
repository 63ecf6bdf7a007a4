package imaging

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// ChanVese holds the parameters of two-phase segmentation, named as in
// Getreuer (2012).
type ChanVese struct {
	Mu, Nu, Lambda1, Lambda2 float64 // weights of length, area, and misfit inside and outside
	Epsilon                  float64 // width of the regularised delta function
	Wavelength               float64 // side of the starting checkerboard's squares, in pixels
	TimeStep                 float64 // of one iteration; the steps are semi-implicit, so it may be large
	Iterations               int     // all are taken: there is no test of convergence
}

// ChanVese sets phi to a level set that is positive on the brighter phase of
// src. It reports whether there are two phases.
func (w *Workspace) ChanVese(phi, src *Plane, p ChanVese) bool {
	next := w.planes[0].Like(src)
	right := w.planes[1].Like(src).Fill(0)
	below := w.planes[2].Like(src).Fill(0)
	area, light := w.checkerboard(phi, src, p.Wavelength)
	pixels := float64(src.W * src.H)
	total := float64(src.Mean() * pixels)
	means := func() (inside, outside float64) {
		return light / max(area, 1), (total - light) / max(pixels-area, 1)
	}
	step := float32(p.TimeStep * p.Epsilon / math.Pi)
	epsilon2 := float32(p.Epsilon * p.Epsilon)

	for range p.Iterations {
		faceWeights(right, below, phi.extend(), float32(p.Mu))
		k0, k1, k2 := p.force(means())
		var sums [2]kernel.Lanes
		for y := range src.H {
			kernel.Evolve(next.Row(y), src.Row(y), phi.padded(y-1), phi.padded(y), phi.padded(y+1),
				right.padded(y), below.Row(y-1), below.Row(y), &sums, k0, k1, k2, step, epsilon2)
		}
		*phi, *next = *next, *phi
		area, light = kernel.Total(&sums[0]), kernel.Total(&sums[1])
	}
	if inside, outside := means(); inside < outside {
		phi.Affine(phi, 0, -1)
	}
	return area > 0 && area < pixels
}

// faceWeights sets mu/|∇φ| on the faces to the right of and below each pixel.
// The faces on the image's border get zero, so that nothing flows through them.
func faceWeights(right, below, phi *Plane, mu float32) {
	for y := range phi.H {
		kernel.FaceWeights(right.Row(y), below.Row(y), phi.padded(y-1), phi.padded(y), phi.padded(y+1), mu)
		right.Row(y)[phi.W-1] = 0
	}
	clear(below.Row(phi.H - 1))
}

// force returns −ν − λ₁(I − c₁)² + λ₂(I − c₂)² as the polynomial k0 + k1·I + k2·I²,
// where c₁ and c₂ are the means inside and outside.
func (p ChanVese) force(c1, c2 float64) (k0, k1, k2 float32) {
	pull1, pull2 := float64(p.Lambda1*c1), float64(p.Lambda2*c2)
	k0 = float32(float64(pull2*c2) - float64(pull1*c1) - p.Nu)
	k1 = float32(2 * (pull1 - pull2))
	k2 = float32(p.Lambda2 - p.Lambda1)
	return k0, k1, k2
}

// checkerboard starts the level set, and returns the area and the sum of src inside it.
func (w *Workspace) checkerboard(phi, src *Plane, wavelength float64) (area, light float64) {
	w.line = resized(w.line, max(src.W, src.H))
	for i := range w.line {
		sin, _ := exact.Sincos(math.Pi * float64(i) / wavelength)
		w.line[i] = float32(sin)
	}
	phi.Like(src)
	for y := range src.H {
		kernel.Affine(phi.Row(y), w.line, 0, w.line[y])
		for x, v := range phi.Row(y) {
			if v > 0 {
				area++
				light += float64(src.At(x, y))
			}
		}
	}
	return area, light
}
