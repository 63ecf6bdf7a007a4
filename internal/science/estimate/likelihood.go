package estimate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A series is one term along one track, as the single frames measure it.
type series struct {
	values, informations []float64 // an information is one over a variance, and 0 in a gap
	differences          []difference
}

// A front is the equations of a series' latest nodes, once all earlier ones are integrated out. As in a
// stencil, the latest node is first. The unknowns are the true values less the measured ones.
type front struct {
	matrix   [maxReach + 1]stencil // from the diagonal to the right
	gradient stencil
}

// add adds a constraint that starts at the latest node, and that the measured values miss by so much.
func (f *front) add(c *constraint, miss float64) {
	for j := range c.reach + 1 {
		pull := c.information * c.stencil[j]
		f.gradient[j] += float64(pull * miss)
		for k := j; k <= c.reach; k++ {
			f.matrix[j][k] += float64(pull * c.stencil[k])
		}
	}
}

// advance integrates out the oldest of reach + 1 nodes, and makes room for a new one. It returns the
// oldest node's pivot, and by how much that node's freedom lowers χ².
func (f *front) advance(reach int) (pivot, gain float64) {
	pivot = f.matrix[reach][reach]
	overPivot, pull := 1/pivot, f.gradient[reach]
	var column stencil
	for j := range reach {
		column[j] = f.matrix[j][reach]
	}
	for j := reach - 1; j >= 0; j-- {
		share := column[j] * overPivot
		f.gradient[j+1] = f.gradient[j] - float64(share*pull)
		for k := j; k < reach; k++ {
			f.matrix[j+1][k+1] = f.matrix[j][k] - float64(share*column[k])
		}
	}
	f.matrix[0], f.gradient[0] = stencil{}, 0
	return pivot, float64(pull * pull * overPivot)
}

// deviance returns twice the negative logarithm of the probability of a series under a prior, but
// for a constant. The true values are integrated out, so a prior gains nothing by being loose. It is
// infinite if the series is too short to tell them.
func (s *series) deviance(p *rule) float64 {
	n, reach := len(s.values), p.differences+len(p.predictors)-1
	var f front
	var c constraint
	deviance := 0.0
	// The determinant of the whole system over that of the prior, as a fraction and an exponent.
	ratio, exponent := 1.0, 0
	for i := range n + reach {
		if i < n {
			f.matrix[0][0] = s.informations[i]
		}
		if p.differences <= i && i < n {
			p.setConstraint(&c, s.differences, i)
			miss := c.miss(s.values)
			f.add(&c, miss)
			deviance += float64(c.information * miss * miss)
			ratio /= c.information
		}
		if i < reach {
			f.matrix[reach][reach] = 1 // a node before the first, which is tied to nothing
		}
		pivot, gain := f.advance(reach)
		if !(pivot > 0) {
			return math.Inf(1)
		}
		deviance -= gain
		var shift int
		ratio, shift = math.Frexp(ratio * pivot)
		exponent += shift
	}
	return deviance + exact.Log(ratio) + float64(float64(exponent)*math.Ln2)
}

// How far a prior may lie from the first guess, in standard deviations. They matter only where
// there are few tracks, and let those decide within a factor of some hundred.
const logSpreadSigma, memorySigma = 1.5, 2

// swings returns priors like a guess that swing steadily, with periods from 4 to 25 steps. A swing
// shows only to a prior of about its period, so a search from one start could miss it.
func swings(guess prior) (priors []prior) {
	const steady = -2.5 // a memory that keeps the phase for about twenty steps
	for _, alike := range [...]float64{0, 0.4, 0.7, 1, 1.4, 2, 3, 5} {
		for _, logFactor := range [...]float64{0, -1} {
			priors = append(priors, prior{guess.differences, guess.logSpread + logFactor, [2]float64{alike, steady}})
		}
	}
	return priors
}

// likeliestPrior returns the prior under which the series are most probable. The search starts from the
// best of a guess and its swings.
func likeliestPrior(measured []series, guess prior) prior {
	cost := func(p prior) float64 {
		square := func(v float64) float64 { return float64(v * v) }
		total := square((p.logSpread - guess.logSpread) / logSpreadSigma)
		for k, memory := range p.memory {
			total += square((memory - guess.memory[k]) / memorySigma)
		}
		r := p.rule()
		for i := range measured {
			total += measured[i].deviance(&r)
		}
		return total
	}
	best, least := guess, cost(guess)
	for _, start := range swings(guess) {
		if now := cost(start); now < least {
			best, least = start, now
		}
	}
	axes := []*float64{&best.logSpread, &best.memory[0], &best.memory[1]}
	compassSearch(axes, least, func() float64 { return cost(best) })
	return best
}

// compassSearch lowers a cost in units of χ², which is now least, by changing some logarithms. It tries a
// step along each axis, and halves the step when none helps.
func compassSearch(axes []*float64, least float64, cost func() float64) {
	const (
		firstStep, lastStep = 0.5, 0.125 // a finer step changes a prior by less than its own error
		maxTries            = 120
		minGain             = 0.05 // 1 is a standard error
	)
	signs := slices.Repeat([]float64{1}, len(axes)) // the direction that last helped is tried first
	tries := 0
	for step := float64(firstStep); step >= lastStep && tries < maxTries; {
		improved := false
		for k, axis := range axes {
			for range 2 {
				tries++
				before := *axis
				*axis += float64(signs[k] * step)
				if now := cost(); now < least-minGain {
					least, improved = now, true
					break
				}
				*axis, signs[k] = before, -signs[k]
			}
		}
		if !improved {
			step /= 2
		}
	}
}

// dropSpikes takes out of some series the single values that lie far from their neighbours. One wrong
// detection would else teach a prior so loose that it lets the next wrong one through.
func dropSpikes(all []series) {
	const spikeMedians = 10 // of the usual miss; Gaussian noise never gets there
	misses := make([][]float64, len(all))
	var usual []float64
	for i := range all {
		misses[i] = all[i].misses()
		for _, miss := range misses[i] {
			if miss > 0 {
				usual = append(usual, miss)
			}
		}
	}
	if len(usual) == 0 {
		return
	}
	limit := spikeMedians * stats.Median(usual)
	for i, miss := range misses {
		for k := 1; k < len(miss)-1; k++ {
			if miss[k] > limit && miss[k] > miss[k-1] && miss[k] > miss[k+1] {
				all[i].informations[k] = 0
			}
		}
	}
}

// misses returns how far each value lies from the cubic through its four neighbours; 0 where any of
// the five is not measured.
func (s *series) misses() []float64 {
	weights := [...]float64{1.0 / 6, -4.0 / 6, 1, -4.0 / 6, 1.0 / 6}
	const side = len(weights) / 2
	misses := make([]float64, len(s.values))
	for i := side; i < len(misses)-side; i++ {
		miss, measured := 0.0, true
		for k, weight := range weights {
			miss += float64(weight * s.values[i-side+k])
			measured = measured && s.informations[i-side+k] > 0
		}
		if measured {
			misses[i] = math.Abs(miss)
		}
	}
	return misses
}
