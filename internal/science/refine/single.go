package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
)

// A single is a node as its own frame shows it, once the track has told its velocity.
type single struct {
	terms
	variances terms
}

// spreads are the standard deviations of each term around 0, before any pixel is seen; 0 for no prior.
type spreads = terms

const (
	// elongationSpread is an aspect ratio of 2.7. It decides only what the pixels leave open.
	elongationSpread = 0.5
	// openLobeSpread is more than any outline has, for a measurement that no prior has shrunk.
	openLobeSpread = 0.5
	// leastInformation keeps equations solvable whose pixels say nothing, in χ² for a unit of a term.
	leastInformation = 1e-6
)

func openSpreads() spreads {
	s := spreads{termFlat: elongationSpread, termSkew: elongationSpread}
	for k := termLobes; k < maxTerms; k++ {
		s[k] = openLobeSpread
	}
	return s
}

// withPriors returns the factor and the right-hand side of an evidence's equations for the terms.
func (e *evidence) withPriors(priors *spreads) (factor algebra.Matrix, gradient []float64, ok bool) {
	free := e.blurIndex()
	m := algebra.NewMatrix(free)
	gradient = make([]float64, free)
	for k := range free {
		copy(m.Row(k), e.normal.Row(k))
		gradient[k] = e.gradient()[k]
		m.Row(k)[k] += leastInformation
		if priors[k] > 0 {
			information := 1 / (priors[k] * priors[k])
			m.Row(k)[k] += information
			gradient[k] -= float64(information * e.at[k])
		}
	}
	factor, ok = m.Cholesky(free, 0)
	return factor, gradient, ok
}

// alone returns what an evidence says without the other frames. It fails if rounding has left
// nothing of the equations.
func (e *evidence) alone(priors *spreads) (s single, ok bool) {
	factor, gradient, ok := e.withPriors(priors)
	if !ok {
		return single{}, false
	}
	s.terms = e.at
	for k, step := range factor.Solve(gradient) {
		s.terms[k] += step
	}
	factor.InverseDiagonal(s.variances[:len(gradient)])
	return s, true
}

// blurEvidence returns the normal equation of the blur, with the frame's terms left free.
func (e *evidence) blurEvidence(priors *spreads) (information, gradient float64) {
	factor, termGradient, ok := e.withPriors(priors)
	if !ok {
		return 0, 0
	}
	blur := e.blurIndex()
	coupling := factor.Solve(e.normal.Row(blur))
	information = e.normal.Row(blur)[blur] - algebra.Dot(coupling, e.normal.Row(blur))
	gradient = e.gradient()[blur] - algebra.Dot(coupling, termGradient)
	return math.Max(information, 0), gradient
}

// shiftBlur makes an evidence that of a blur whose logarithm is larger by change.
func (e *evidence) shiftBlur(change float64) {
	for k, coupling := range e.normal.Row(e.blurIndex())[:e.blurIndex()+1] {
		e.gradient()[k] -= float64(coupling * change)
	}
}
