package trajectory

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file finds where a bubble's rise has levelled off, and its speed there.
//
// A zigzagging bubble surges by a tenth of its speed, so no short piece of a track tells whether it still gains speed.
// The heights of the whole track are therefore fitted with a speed v·(1 − lack·exp(−t/τ)), and a sine for the surge.
// That fit decides where the rise is steady. The speed is measured there, and the fit adds only the little that is
// still lacking. Without that, a film whose bubbles rise further in view would seem to have faster ones.

const (
	// maxLack is how far the fitted speed may be from its limit where the rise counts as steady. A crop of 100 mm
	// above a nozzle shows a bubble in gallium that close for its last third.
	maxLack = 0.04
	// minSteadyDiameters is the least way of a steady rise. It takes about half a period of the surge.
	minSteadyDiameters = 2
	// minApproachTimes is the least duration of a track that is seen to gain speed, in units of √(diameter/g). In a
	// shorter one, the peak of a surge passes for the levelling off.
	minApproachTimes = 7.5
	// minSteadyValues is the fewest heights of a steady rise.
	minSteadyValues = 6
	// startShare of the median speed is where the fit begins. Before that, a bubble may still hang at the nozzle.
	startShare = 0.5
)

// A Rise is a bubble's heights in time. The zero Rise has none.
type Rise struct{ timesS, heightsMM, speedsMMS []float64 }

// Add adds a later height, with the upward speed there.
func (r *Rise) Add(timeS, heightMM, speedMMS float64) {
	r.timesS = append(r.timesS, timeS)
	r.heightsMM = append(r.heightsMM, heightMM)
	r.speedsMMS = append(r.speedsMMS, speedMMS)
}

// Terminal returns the speed at which the rise has levelled off, and the index of the first height from which it has.
// It reports false if the rise does not level off in view. diameterMM is the bubble's.
func (r *Rise) Terminal(diameterMM float64) (speedMMS float64, from int, ok bool) {
	if len(r.timesS) < minValues {
		return 0, 0, false
	}
	usualMMS := stats.Median(slices.Clone(r.speedsMMS))
	start := slices.IndexFunc(r.speedsMMS, func(v float64) bool { return v >= startShare*usualMMS })
	if usualMMS <= 0 || len(r.timesS)-start < minValues {
		return 0, 0, false
	}
	heights := signal{values: r.heightsMM[start:]}
	for _, timeS := range r.timesS[start:] {
		heights.timesS = append(heights.timesS, timeS-r.timesS[start])
	}
	fitted := heights.fitApproach(heights.surge())
	from = slices.IndexFunc(heights.timesS, fitted.isSteadyAt)
	isTooShort := from > 0 && heights.durationS() < minApproachTimes*math.Sqrt(diameterMM/mmPerM/gravityMS2)
	if from < 0 || isTooShort || len(heights.timesS)-from < minSteadyValues {
		return 0, 0, false
	}
	steady := signal{timesS: heights.timesS[from:], values: fitted.withoutSurge[from:]}
	line, ok := leastSquares(steady.values, steady.line()...)
	if !ok || line.factors[1]*steady.durationS() < minSteadyDiameters*diameterMM {
		return 0, 0, false
	}
	return line.factors[1] + fitted.meanLackMMS(steady.timesS), start + from, true
}

// An approach is the fit of heights whose speed approaches a limit.
type approach struct {
	limitMMS     float64
	lackMMS      float64 // at the time 0; negative for a bubble that slows down
	timeS        float64 // in which the lack falls to 1/e
	residuals    []float64
	withoutSurge []float64 // the heights
}

func (a approach) isSteadyAt(timeS float64) bool {
	return math.Abs(a.lackMMS)*exact.Exp(-timeS/a.timeS) < maxLack*a.limitMMS
}

// meanLackMMS returns how far the fitted speed lies below its limit at some times.
func (a approach) meanLackMMS(timesS []float64) float64 {
	return float64(a.lackMMS * stats.MeanOf(timesS, func(timeS float64) float64 { return exact.Exp(-timeS / a.timeS) }))
}

// fitApproach fits a signal of heights whose times begin at 0, together with the terms of a surge, which may be nil.
func (s signal) fitApproach(surge [][]float64) (best approach) {
	// Times beyond half of the track would turn a slight bend into a far limit, and shorter ones than two steps would
	// fit the first value's noise.
	const longestShare, shortestSteps, ratio = 0.5, 2, 1.15
	least := math.Inf(1)
	shortestS := shortestSteps * s.durationS() / float64(len(s.timesS)-1)
	for timeS := longestShare * s.durationS(); timeS >= shortestS; timeS /= ratio {
		decay := stats.ValuesOf(s.timesS, func(t float64) float64 { return exact.Exp(-t / timeS) })
		fit, ok := leastSquares(s.values, slices.Concat(s.line(), [][]float64{decay}, surge)...)
		if squares := algebra.Dot(fit.residuals, fit.residuals); ok && squares < least {
			least = squares
			best = approach{fit.factors[1], fit.factors[2] / timeS, timeS, fit.residuals, slices.Clone(s.values)}
			for i, term := range surge {
				algebra.AddScaled(best.withoutSurge, best.withoutSurge, term, -fit.factors[3+i])
			}
		}
	}
	return best
}

// surge returns the sine and the cosine of the strongest swing about the approach; nil if the signal is too short
// to tell a swing from the approach.
func (s signal) surge() [][]float64 {
	const leastPeriods = 2
	rest := signal{timesS: s.timesS, values: s.fitApproach(nil).residuals, trendTerms: 1}
	lowestHz := leastPeriods / s.durationS()
	if rest.values == nil || lowestHz >= rest.highestHz() {
		return nil
	}
	hz := rest.fitSine(rest.strongestHz(lowestHz), false).hz
	sines, coses := make([]float64, len(s.timesS)), make([]float64, len(s.timesS))
	for i, timeS := range s.timesS {
		sines[i], coses[i] = exact.SincosOfTurns(float64(hz * timeS))
	}
	return [][]float64{sines, coses}
}

// line returns the terms of a straight line in time.
func (s signal) line() [][]float64 {
	return [][]float64{slices.Repeat([]float64{1}, len(s.timesS)), s.timesS}
}

// A linearFit is the result of leastSquares.
type linearFit struct {
	factors   []float64 // of the terms
	residuals []float64
}

// leastSquares fits a sum of terms to some values. It reports false if the terms are not independent.
func leastSquares(values []float64, terms ...[]float64) (linearFit, bool) {
	normal := algebra.NewMatrix(len(terms))
	products := make([]float64, len(terms))
	for i, term := range terms {
		products[i] = algebra.Dot(term, values)
		for j, other := range terms {
			normal.Row(i)[j] = algebra.Dot(term, other)
		}
	}
	factor, ok := normal.Cholesky(len(terms), 0)
	if !ok {
		return linearFit{}, false
	}
	fit := linearFit{factors: factor.Solve(products), residuals: slices.Clone(values)}
	for i, term := range terms {
		algebra.AddScaled(fit.residuals, fit.residuals, term, -fit.factors[i])
	}
	return fit, true
}
