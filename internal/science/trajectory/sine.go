package trajectory

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// This file fits a trend and a sine to a signal, by least squares.

// A sine is a fitted swing, and how well it fits.
type sine struct {
	swing
	variance  float64 // the sum of the signal's squares about its trend
	explained float64 // the part of that sum which the sine takes away
}

// onsetDepths are the shares of its amplitude that a swing may lack at the start of a track.
var onsetDepths = []float64{0.25, 0.5, 0.75, 1}

// onsetPeriods is the time in which that lack falls to 1/e. A bubble's path grows unstable within its
// first swing, and by minPeriods the amplitude is within 5% of its limit, so little is extrapolated.
const onsetPeriods = 0.5

// fitSine returns the best sine near a frequency. With mayGrow, its amplitude may rise at the start.
func (s signal) fitSine(nearHz float64, mayGrow bool) sine {
	fitter := newSineFitter(s)
	reachHz := 0.5 / s.durationS() // half the width of a peak
	best := fitter.fitBetween(nearHz-reachHz, nearHz+reachHz, nil)
	if !mayGrow {
		return best
	}
	envelope := make([]float64, len(s.timesS))
	for _, depth := range onsetDepths {
		for i, ageS := range fitter.agesS {
			envelope[i] = 1 - float64(depth*exact.Exp(float64(-ageS*nearHz)/onsetPeriods))
		}
		growing := fitter.fitBetween(nearHz-reachHz, nearHz+reachHz, envelope)
		if growing.explained <= best.explained {
			break
		}
		best = growing
	}
	return best
}

// A sineFitter fits sines of any frequency to one signal.
type sineFitter struct {
	agesS        []float64   // the times since the first
	trends       [][]float64 // orthonormal, and spanning the trend
	rest         []float64   // the values less their trend
	sines, coses []float64   // room for one frequency
}

func newSineFitter(s signal) *sineFitter {
	count := len(s.values)
	f := &sineFitter{rest: slices.Clone(s.values), sines: make([]float64, count), coses: make([]float64, count)}
	for _, timeS := range s.timesS {
		f.agesS = append(f.agesS, timeS-s.timesS[0])
	}
	trend := slices.Repeat([]float64{1}, count)
	for range s.trendTerms { // Gram and Schmidt's method, on the powers of time
		f.detrend(trend)
		norm := math.Sqrt(algebra.Dot(trend, trend))
		next := make([]float64, count)
		for i := range trend {
			trend[i] /= norm
			next[i] = trend[i] * f.agesS[i]
		}
		f.trends = append(f.trends, trend)
		trend = next
	}
	f.detrend(f.rest)
	return f
}

func (f *sineFitter) detrend(values []float64) {
	for _, trend := range f.trends {
		algebra.AddScaled(values, values, trend, -algebra.Dot(trend, values))
	}
}

// fit returns the best sine of a frequency. The envelope scales that sine at each time, and may be nil.
func (f *sineFitter) fit(hz float64, envelope []float64) sine {
	for i, ageS := range f.agesS {
		f.sines[i], f.coses[i] = exact.SincosOfTurns(float64(hz * ageS))
	}
	for i, scale := range envelope {
		f.sines[i] *= scale
		f.coses[i] *= scale
	}
	f.detrend(f.sines)
	f.detrend(f.coses)

	// The normal equations of the two amplitudes, solved by Cramer's rule.
	ss, sc, cc := algebra.Dot(f.sines, f.sines), algebra.Dot(f.sines, f.coses), algebra.Dot(f.coses, f.coses)
	sy, cy := algebra.Dot(f.sines, f.rest), algebra.Dot(f.coses, f.rest)
	fitted := sine{swing: swing{hz: hz}, variance: algebra.Dot(f.rest, f.rest)}
	determinant := float64(ss*cc) - float64(sc*sc)
	if determinant <= 0 {
		return fitted
	}
	a := (float64(sy*cc) - float64(cy*sc)) / determinant
	b := (float64(cy*ss) - float64(sy*sc)) / determinant
	fitted.amplitude = exact.Hypot(a, b)
	fitted.explained = float64(a*sy) + float64(b*cy)
	return fitted
}

// fitBetween returns the best sine between two frequencies, by a golden-section search.
func (f *sineFitter) fitBetween(lowHz, highHz float64, envelope []float64) sine {
	const (
		steps = 14           // narrow the range to a thousandth
		keep  = math.Phi - 1 // the share of the range that a step keeps
	)
	lower := f.fit(highHz-float64(keep*(highHz-lowHz)), envelope)
	upper := f.fit(lowHz+float64(keep*(highHz-lowHz)), envelope)
	for range steps {
		if lower.explained > upper.explained {
			highHz, upper = upper.hz, lower
			lower = f.fit(highHz-float64(keep*(highHz-lowHz)), envelope)
		} else {
			lowHz, lower = lower.hz, upper
			upper = f.fit(lowHz+float64(keep*(highHz-lowHz)), envelope)
		}
	}
	return lower
}
