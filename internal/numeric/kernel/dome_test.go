package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

type domeKernel = func(xs, ys, dst []float32, p *[Parameters]float32)

func domeCall(kernel domeKernel, rowCount int) func(*rows) func() {
	return func(r *rows) func() {
		xs, ys, dst := r.plain(), r.plain(), r.sized(rowCount*r.n)
		p := testDome
		return func() { kernel(xs, ys, dst, &p) }
	}
}

var testDome = [Parameters]float32{
	CentreX: 0.5, CentreY: 0.45,
	A11: 2.2, A12: 0.3, A22: 2.9,
	Amplitude: 1.5, Curvature: 0.7, Softness: 0.3,
	Lobes: 0.05, -0.03, 0.02, 0.04, -0.02, 0.01, 0.015, -0.01,
}

// derivativeErrors returns how far each row of a kernel is from finite differences at testDome, as a share.
func derivativeErrors(kernel domeKernel) (shares [Parameters]float32) {
	r := &rows{random: rand.New(rand.NewPCG(1, 1)), n: 2000}
	xs, ys := r.plain(), r.plain()
	// evaluate returns the heights and the derivatives of testDome with parameter k changed.
	evaluate := func(k int, change float32) (heights, derivatives []float32) {
		p := testDome
		p[k] += change
		derivatives = make([]float32, Parameters*r.n)
		kernel(xs, ys, derivatives, &p)
		for _, v := range derivatives[Amplitude*r.n:][:r.n] {
			heights = append(heights, p[Amplitude]*v)
		}
		return heights, derivatives
	}
	_, derivatives := evaluate(0, 0)
	for k := range Parameters {
		step := float32(0.002)
		if k >= A11 { // the centre's value says nothing of its scale
			step += 0.003 * testDome[k]
		}
		above, _ := evaluate(k, step)
		below, _ := evaluate(k, -step)
		var size, misfit float32
		for i, got := range derivatives[k*r.n:][:r.n] {
			want := (above[i] - below[i]) / (2 * step)
			size += square(want)
			misfit += square(got - want)
		}
		shares[k] = sqrt(misfit / size)
	}
	return shares
}

func TestDomeDerivativesAgreeWithFiniteDifferences(t *testing.T) {
	for k, share := range derivativeErrors(Dome) {
		if !(share < 0.01) {
			t.Errorf("parameter %d is off by %v", k, share)
		}
	}
}

func TestEllipticDomeIsDomeWithoutLobes(t *testing.T) {
	r := &rows{random: rand.New(rand.NewPCG(1, 1)), n: 2000}
	xs, ys, got, want := r.plain(), r.plain(), r.sized(Lobes*r.n), r.sized(Parameters*r.n)
	p := testDome
	EllipticDome(xs, ys, got, &p)
	clear(p[Lobes:])
	Dome(xs, ys, want, &p)
	for i := range got {
		if miss := got[i] - want[i]; !(max(miss, -miss) < 1e-3) {
			t.Fatalf("row %d has %v, want %v", i/r.n, got[i], want[i])
		}
	}
}

func TestHeightsAreTheRowAmplitudeOfTheirDomes(t *testing.T) {
	r := &rows{random: rand.New(rand.NewPCG(1, 1)), n: 2000}
	xs, ys, heights, all := r.plain(), r.plain(), r.plain(), r.sized(Parameters*r.n)
	pairs := map[string][2]domeKernel{"lobed": {DomeHeight, Dome}, "elliptic": {EllipticHeight, EllipticDome}}
	for name, pair := range pairs {
		pair[0](xs, ys, heights, &testDome)
		pair[1](xs, ys, all, &testDome)
		if !slices.Equal(heights, all[Amplitude*r.n:][:r.n]) {
			t.Errorf("the %s dome's heights differ", name)
		}
	}
}
