package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A series is one term along one track, as the single frames measure it.
type series struct {
	values, informations []float64 // an information is one over a variance, and 0 in a gap
	differences          []stencil
}

// A smoother weighs series against a prior. It keeps its memory from series to series.
type smoother struct {
	band        algebra.Band
	constraints []constraint
	smoothed    []float64
}

// smooth returns the most probable values of a series, which last until the next call. It returns
// nil if the series is too short to tell them.
func (s *smoother) smooth(measured *series, p prior) []float64 {
	n := len(measured.values)
	s.band.Reset(n, p.differences+len(p.memory))
	s.constraints = p.constraints(s.constraints[:0], measured.differences)
	for i := range s.constraints {
		s.constraints[i].addTo(&s.band, 1, 0)
	}
	s.smoothed = resized(s.smoothed, n)
	for i, information := range measured.informations {
		s.band.Add(i, i, information)
		s.smoothed[i] = information * measured.values[i]
	}
	if !s.band.Factor() {
		return nil
	}
	s.band.Solve(s.smoothed)
	return s.smoothed
}

// addTo adds a constraint to a system in which node i has the unknown i·stride + offset.
func (c *constraint) addTo(band *algebra.Band, stride, offset int) {
	for j := range c.reach + 1 {
		pull := c.information * c.stencil[j]
		for k := j; k <= c.reach; k++ {
			band.Add((c.last-j)*stride+offset, (c.last-k)*stride+offset, float64(pull*c.stencil[k]))
		}
	}
}

// surprise returns twice the negative logarithm of the probability of a series under a prior, but
// for a constant. The true values are integrated out, so a prior gains nothing by being loose.
func (s *smoother) surprise(measured *series, p prior) float64 {
	smoothed := s.smooth(measured, p)
	if smoothed == nil {
		return math.Inf(1)
	}
	surprise := 0.0
	for i, v := range smoothed {
		miss := v - measured.values[i]
		surprise += float64(measured.informations[i] * miss * miss)
	}
	// The determinant of the whole system over that of the prior, as a fraction and an exponent.
	ratio, exponent := 1.0, 0
	for i := range smoothed {
		ratio *= s.band.At(i, i) * s.band.At(i, i)
		if i >= p.differences {
			c := &s.constraints[i-p.differences]
			miss := c.miss(smoothed)
			surprise += float64(c.information * miss * miss)
			ratio /= c.information
		}
		var shift int
		ratio, shift = math.Frexp(ratio)
		exponent += shift
	}
	return surprise + exact.Log(ratio) + float64(float64(exponent)*math.Ln2)
}

// How far a prior may lie from the first guess, in standard deviations. They matter only where
// there are few tracks, and let those decide within a factor of some hundred.
const logSpreadDoubt, memoryDoubt = 1.5, 2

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

// learn returns the prior under which the series are most probable, from a guess. From the best of
// several starts, it tries a step along each axis, and halves the step when none helps (compass search).
func (s *smoother) learn(measured []series, guess prior) prior {
	const (
		firstStep, lastStep = 0.5, 0.125 // a finer step changes the smoothing by less than its own error
		maxTries            = 120
		minGain             = 0.05 // in surprise; 1 is a standard error
	)
	cost := func(p prior) float64 {
		square := func(v float64) float64 { return float64(v * v) }
		total := square((p.logSpread - guess.logSpread) / logSpreadDoubt)
		for k, memory := range p.memory {
			total += square((memory - guess.memory[k]) / memoryDoubt)
		}
		for i := range measured {
			total += s.surprise(&measured[i], p)
		}
		return total
	}
	best, least := guess, cost(guess)
	for _, start := range swings(guess) {
		if now := cost(start); now < least {
			best, least = start, now
		}
	}
	axes := [...]*float64{&best.logSpread, &best.memory[0], &best.memory[1]}
	signs := [len(axes)]float64{1, 1, 1} // the direction that last helped is tried first
	tries := 0
	for step := float64(firstStep); step >= lastStep && tries < maxTries; {
		improved := false
		for k, axis := range axes {
			for range 2 {
				tries++
				before := *axis
				*axis += float64(signs[k] * step)
				if now := cost(best); now < least-minGain {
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
	return best
}
