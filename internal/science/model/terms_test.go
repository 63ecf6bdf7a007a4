package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

func TestTermsAndDomeUndoEachOther(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, elongation := range []float64{0, 1e-12, 1e-7, 1e-3, 0.2, 1} {
		var want Terms
		for k := range want {
			want[k] = random.NormFloat64()
		}
		want[TermFlat] *= elongation
		want[TermSkew] *= elongation
		for k, got := range new(want.Dome(Optics{})).Terms() {
			near(t, fmt.Sprintf("term %d at the elongation %g", k, elongation), got, want[k], 1e-9)
		}
	}
}

func TestTermsAreTheLogarithmsOfAnEllipsesSizeAndElongation(t *testing.T) {
	const a, b, contrast = 14.0, 9.0, 0.4
	for _, tilt := range []float64{0, 0.5, math.Pi / 4, math.Pi / 2, -1} {
		sin, cos := math.Sincos(tilt)
		d := Dome{
			A11:       cos*cos/a + sin*sin/b,
			A12:       sin * cos * (1/a - 1/b),
			A22:       sin*sin/a + cos*cos/b,
			Amplitude: contrast,
		}
		got := d.Terms()
		near(t, "the size", got[TermSize], math.Log(a*b)/2, 1e-9)
		near(t, "the flatness", got[TermFlat], math.Log(a/b)/2*math.Cos(2*tilt), 1e-9)
		near(t, "the skew", got[TermSkew], math.Log(a/b)/2*math.Sin(2*tilt), 1e-9)
		near(t, "the gas", got[TermGas], math.Log(contrast*a*b), 1e-9)
		near(t, "the width", got.Width(), 2*a, 1e-9)
		back := got.Dome(Optics{})
		for k := range Curvature {
			near(t, fmt.Sprint("the dome's parameter ", k), back[k], d[k], 1e-9)
		}
	}
}

func TestAmplitudeGivesADomeOfTheContrast(t *testing.T) {
	for _, o := range []Optics{{}, {Curvature: 0.8}} {
		var terms Terms
		terms[TermSize] = 2
		terms.SetAmplitude(o.Amplitude(0.3))
		d := terms.Dome(o)
		near(t, fmt.Sprint("the contrast at the curvature ", o.Curvature), d.Contrast(1), 0.3, exactly)
	}
}
