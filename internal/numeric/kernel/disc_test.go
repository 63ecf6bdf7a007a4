package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func discWith(radius, overWidth, bend float32) domeKernel {
	return func(xs, ys, dst []float32, p *[Parameters]float32) { Disc(xs, ys, dst, p, radius, overWidth, bend) }
}

func TestARoundDiscWithoutRimAndBendIsADome(t *testing.T) {
	const radius = 0.4
	r := &rows{random: rand.New(rand.NewPCG(1, 1)), n: 2000}
	xs, ys, got, want := r.plain(), r.plain(), r.sized(Parameters*r.n), r.sized(Parameters*r.n)
	p := testDome
	p[A11], p[A12], p[A22] = 1/radius, 0, 1/radius
	clear(p[Lobes:])
	xs[0], ys[0] = p[CentreX], p[CentreY] // which has no direction
	Disc(xs, ys, got, &p, radius, 0, 0)
	Dome(xs, ys, want, &p)
	for i := range got {
		// At the very centre the blur has no direction either, and only the height must be near.
		tolerance := float32(2e-3)
		if i%r.n == 0 {
			tolerance = 0.1
		}
		if miss := got[i] - want[i]; !(max(miss, -miss) < tolerance) {
			t.Fatalf("point %d of row %d has %v, want %v", i%r.n, i/r.n, got[i], want[i])
		}
	}
}

func TestADiscIsFlatWithinAHalfCircleOfOneWidthOnBothAxes(t *testing.T) {
	const major, minor, width, curvature = 32.0, 18.0, 6.0, 0.7
	p := [Parameters]float32{A11: 1 / major, A22: 1 / minor, Amplitude: 1, Curvature: curvature, Softness: 0.002}
	for _, bend := range []float64{-0.3, 0, 0.3} {
		for _, inward := range []float64{-1, 0.5, 2, 4, 6, 9, minor} {
			xs, ys := []float32{float32(major - inward), 0}, []float32{0, float32(minor - inward)}
			dst := make([]float32, Parameters*len(xs))
			Disc(xs, ys, dst, &p, float32(math.Sqrt(major*minor)), 1/width, float32(bend))
			fromFlat := max(width-inward, 0) / width
			path := math.Sqrt(max(1-fromFlat*fromFlat, 0))
			want := math.Expm1(curvature*path*(1-bend)/(1-bend*path)) / curvature
			for axis, got := range dst[Amplitude*len(xs):][:len(xs)] {
				if !(math.Abs(float64(got)-want) < 1e-3) {
					t.Errorf("bend %v, %v inward on axis %d: the height is %v, want %v", bend, inward, axis, got, want)
				}
			}
		}
	}
}

func TestDiscDerivativesAreExactForTheProfileAndRoughForTheOutline(t *testing.T) {
	// A fit converges as long as a row is off by well under its own size.
	const exactly, roughly = 0.01, 0.5
	for _, overWidth := range []float32{0, 4, 7} {
		for k, share := range derivativeErrors(discWith(0.4, overWidth, 0.2)) {
			limit := float32(roughly)
			if k == Amplitude || k == Curvature || k == Softness {
				limit = exactly
			}
			if !(share < limit) {
				t.Errorf("with 1/width %v, parameter %d is off by %v", overWidth, k, share)
			}
		}
	}
}
