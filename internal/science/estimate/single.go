package estimate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A single is one node's terms and their variances, usually from its own frame alone.
type single struct {
	model.Terms
	variances model.Terms
}

// spreads are the standard deviations of each term around 0, before any pixel is seen; 0 for no prior.
type spreads = model.Terms

const (
	// elongationSpread is an aspect ratio of 2.7. It decides only what the pixels leave open.
	elongationSpread = 0.5
	// openLobeSpread is more than any outline has, for a measurement that no prior has shrunk.
	openLobeSpread = 0.5
	// leastInformation keeps equations solvable whose pixels say nothing, in χ² for a unit of a term.
	leastInformation = 1e-6
)

func openSpreads() spreads {
	s := spreads{model.TermFlat: elongationSpread, model.TermSkew: elongationSpread}
	for k := model.TermLobes; k < model.MaxTerms; k++ {
		s[k] = openLobeSpread
	}
	return s
}

// A solver is the memory in which the equations of one node after another are solved.
type solver struct {
	matrix, factor algebra.Matrix
	gradient       model.Terms
}

// solutions caches what has been solved from a node's equations.
type solutions struct {
	alone    single
	priors   spreads // under which alone holds
	hasAlone bool

	// depth is what the frame shows without its track at a leverage of 0, and grows by depthPerLeverage.
	// depthError is its standard error, and 0 before solveDepth.
	depth, depthPerLeverage, depthError float64
}

// withPriors returns the factor and the right-hand side of a node's equations for the terms. Both
// last until the next call for any node.
func (e *frameEquations) withPriors(priors *spreads) (factor algebra.Matrix, gradient []float64, ok bool) {
	free := e.blurIndex()
	m := &e.solver.matrix
	m.Reset(free)
	gradient = e.solver.gradient[:free]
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
	ok = e.solver.factor.SetCholesky(*m, free, 0)
	return e.solver.factor, gradient, ok
}

// alone returns the solution of one frame's equations, without the others. It fails if rounding has left
// nothing of the equations.
func (e *frameEquations) alone(priors *spreads) (s single, ok bool) {
	if e.solved.hasAlone && e.solved.priors == *priors {
		return e.solved.alone, true
	}
	factor, gradient, ok := e.withPriors(priors)
	if !ok {
		return single{}, false
	}
	s.Terms = e.at
	factor.SolveInPlace(gradient)
	for k, step := range gradient {
		s.Terms[k] += step
	}
	factor.InverseDiagonal(s.variances[:len(gradient)])
	e.solved.alone, e.solved.priors, e.solved.hasAlone = s, *priors, true
	return s, true
}

// blurEquation returns the normal equation of the blur, with the frame's terms left free.
func (e *frameEquations) blurEquation(priors *spreads) (information, gradient float64) {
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

// shiftBlur makes the equations those of a blur whose logarithm is larger by change.
func (e *frameEquations) shiftBlur(change float64) {
	e.solved = solutions{}
	for k, coupling := range e.normal.Row(e.blurIndex())[:e.blurIndex()+1] {
		e.gradient()[k] -= float64(coupling * change)
	}
}

// A bubble's elongation is the length of the vector (flat, skew), and gives its aspect ratio. Even if
// both parts are right on average, the length is not: noise across the vector lengthens it, and
// smoothing away a true wobble shortens it. Either would bend a profile of aspect ratios.

// elongationVariance returns the mean variance of the elongation's two parts.
func (s *single) elongationVariance() float64 {
	return float64((s.variances[model.TermFlat] + s.variances[model.TermSkew]) / 2)
}

// logAspectError returns the standard error of the logarithm of the aspect ratio, which is twice the elongation.
func (s *single) logAspectError() float64 {
	flat, skew := s.Terms[model.TermFlat], s.Terms[model.TermSkew]
	flatShare := 0.5
	if squared := float64(flat*flat) + float64(skew*skew); squared > 0 {
		flatShare = flat * flat / squared
	}
	ofFlat, ofSkew := s.variances[model.TermFlat], s.variances[model.TermSkew]
	return 2 * math.Sqrt(ofSkew+float64(flatShare*(ofFlat-ofSkew)))
}

// restoreElongation adds a variance, which may be negative, to the square of the elongation. The
// correction fades for a bubble that is nearly round, whose direction is not known.
func (s *single) restoreElongation(variance float64) {
	t := &s.Terms
	squared := float64(t[model.TermFlat]*t[model.TermFlat]) + float64(t[model.TermSkew]*t[model.TermSkew])
	if squared == 0 || variance == 0 {
		return
	}
	fade := 1 - exact.Exp(-squared/max(variance, -variance))
	share := 1 + variance*fade/(2*squared)
	t[model.TermFlat] *= share
	t[model.TermSkew] *= share
}

// lostVariance returns what a smoothed node's elongation lacks. Its variance is that of the wobble
// that smoothing has missed, and of the noise in the track's mean, which counts the other way.
func lostVariance(smoothed, alone *single, frames int) float64 {
	noiseOfMean := alone.elongationVariance() / float64(frames)
	return (smoothed.elongationVariance() - float64(2*noiseOfMean)) * posteriorWidening * posteriorWidening
}
