package refine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

func TestTermsOfUndoesDome(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, elongation := range []float64{0, 1e-12, 1e-7, 1e-3, 0.2, 1} {
		var want terms
		for k := range want {
			want[k] = random.NormFloat64()
		}
		want[termFlat] *= elongation
		want[termSkew] *= elongation
		for k, got := range termsOf(new(want.dome(optics{}))) {
			near(t, fmt.Sprintf("term %d at the elongation %g", k, elongation), got, want[k], 1e-9)
		}
	}
}

func TestTermsAreTheLogarithmsOfAnEllipsesSizeAndElongation(t *testing.T) {
	const a, b, contrast = 14.0, 9.0, 0.4
	for _, tilt := range []float64{0, 0.5, math.Pi / 4, math.Pi / 2, -1} {
		sin, cos := math.Sincos(tilt)
		d := dome{
			kernel.A11:       cos*cos/a + sin*sin/b,
			kernel.A12:       sin * cos * (1/a - 1/b),
			kernel.A22:       sin*sin/a + cos*cos/b,
			kernel.Amplitude: contrast,
		}
		got := termsOf(&d)
		near(t, "the size", got[termSize], math.Log(a*b)/2, 1e-9)
		near(t, "the flatness", got[termFlat], math.Log(a/b)/2*math.Cos(2*tilt), 1e-9)
		near(t, "the skew", got[termSkew], math.Log(a/b)/2*math.Sin(2*tilt), 1e-9)
		near(t, "the gas", got[termGas], math.Log(contrast*a*b), 1e-9)
		near(t, "the width", got.width(), 2*a, 1e-9)
		back := got.dome(optics{})
		for k := range kernel.Curvature {
			near(t, fmt.Sprint("the dome's parameter ", k), back[k], d[k], 1e-9)
		}
	}
}
