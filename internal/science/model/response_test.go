package model

import (
	"fmt"
	"math"
	"testing"
)

func TestThePathUndoesBeerAndLambertsLawAboveScatter(t *testing.T) {
	const perMM = 0.037
	for _, scatter := range []float64{0, 0.25, 0.6} {
		r := Response{Attenuation: (1 - scatter) * perMM, Scatter: scatter}
		for _, path := range []float64{0, 0.1, 7, 30} {
			contrast := math.Log(scatter + (1-scatter)*math.Exp(perMM*path))
			near(t, fmt.Sprint("the path under the scatter ", scatter), r.Path(contrast), path, exactly)
		}
	}
}

func TestThePathFollowsASpectrumOfTwoLines(t *testing.T) {
	const hard, soft = 0.15, 0.4 // for each mm
	// The shares are those behind the liquid.
	for _, softShare := range []float64{0.1, 0.3, 0.6} {
		mean := hard + softShare*(soft-hard)
		variance := softShare * (1 - softShare) * (soft - hard) * (soft - hard)
		r := Response{Attenuation: mean, Hardening: variance / (mean * mean)}
		for _, path := range []float64{0.5, 2, 5} {
			contrast := math.Log((1-softShare)*math.Exp(hard*path) + softShare*math.Exp(soft*path))
			near(t, fmt.Sprint("the path with the soft share ", softShare), r.Path(contrast), path, 0.03*path)
		}
	}
}

func TestACurveThroughAPointKeepsItsScatterAndHardening(t *testing.T) {
	const path, attenuation = 12, 0.06
	for _, r := range []Response{{}, {Scatter: 0.3}, {Hardening: 0.4}, {Attenuation: 9, Scatter: 0.2, Hardening: 1}} {
		u := attenuation * path / (1 - r.Scatter)
		got := r.Through(path, math.Log(r.Scatter+(1-r.Scatter)*math.Exp(u/(1-r.Hardening*u/2))))
		near(t, "the attenuation", got.Attenuation, attenuation, exactly)
		near(t, "the scatter", got.Scatter, r.Scatter, 0)
		near(t, "the hardening", got.Hardening, r.Hardening, 0)
	}
}
