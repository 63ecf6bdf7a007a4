package fit

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A fit ends when a step would gain less than its tolerance in χ².
const (
	// fineTolerance leaves a parameter within a fifth of its standard error.
	fineTolerance = 0.04
	// roughTolerance leaves a parameter within about one standard error.
	roughTolerance = 1
	// costResolution is the least gain that can be told, as a share of the cost. The sums
	// have seven digits, which at very low noise is the limit.
	costResolution = 2e-5
	// restingGain is the gain from one parameter, as a share of the cost, that still counts as
	// at rest. It matters where the cost is large: in a wide window, or at very low noise.
	restingGain = 0.002
)

// The damping is the share by which the normal matrix's diagonal is raised. More damping
// gives shorter and safer steps. It rises the faster the worse a step went, and each rise
// has a floor, because good steps may have brought the damping near zero.
const (
	firstDamping = 1e-3 // almost a Gauss–Newton step, since most fits start near their end
	maxDamping   = 1e6  // a matrix that is singular even so has an unknown that no pixel depends on
	lightDamping = 0.5  // below this, a step is short because the minimum is near

	singularRise            = 10      // after a matrix that could not be factored
	failedRise, failedFloor = 6, 0.05 // after a step that did not lower the cost
	poorRise, poorFloor     = 3, 0.02 // after a step that gained under poorShare of its promise
	poorShare               = 0.3
	goodFall                = 4 // after any other step
)

// solve minimises the cost by Levenberg–Marquardt, starting from the domes. It
// leaves the problem's rows as they are at the solution.
func (f *problem) solve(domes []model.Dome, free []int, tolerance float64, iterations int) *solution {
	s := f.start(domes, free)
	damping := firstDamping
	rowsAreCurrent := true
	for range iterations {
		step, ok := f.stepFrom(s, damping)
		if !ok {
			damping = max(singularRise*damping, firstDamping)
			if damping > maxDamping {
				break
			}
			continue
		}
		promised := algebra.Dot(step, s.gradient())
		enough := max(tolerance, costResolution*s.cost)
		if promised < enough {
			// With much damping every step is short. That is a minimum only at a
			// bound, or at the limit of the sums.
			s.converged = damping < lightDamping || s.atRest(enough)
			break
		}
		next := f.moved(s, step)
		improved := next != nil && next.cost < s.cost
		rowsAreCurrent = improved
		if !improved {
			damping = max(failedRise*damping, failedFloor)
			continue
		}
		if s.cost-next.cost < poorShare*promised {
			damping = max(poorRise*damping, poorFloor)
		} else {
			damping /= goodFall
		}
		s = next
	}
	if !rowsAreCurrent {
		f.evaluate(s)
	}
	return s
}

// stepFrom solves a solution's damped normal equations, unless they are singular. The step lasts until
// the next call.
func (f *problem) stepFrom(s *solution, damping float64) (step []float64, ok bool) {
	if !f.factor.SetCholesky(s.normal, s.unknowns(), damping) {
		return nil, false
	}
	f.step = append(f.step[:0], s.gradient()[:s.unknowns()]...)
	f.factor.SolveInPlace(f.step)
	return f.step, true
}

// domeFill is a rough share of half an ellipsoid that a dome of the same height and
// outline fills. The dome is the more pointed of the two.
const domeFill = 0.8

// start returns the evaluated solution from which a fit begins. Its plane lies below the
// window's mean by what the domes add, so that the priors see the right background.
func (f *problem) start(domes []model.Dome, free []int) *solution {
	s := f.newSolution(domes, free)
	for _, p := range domes {
		halfEllipsoid := model.UnitIntegral * p.Height() / p.Determinant()
		s.plane[0] -= float64(halfEllipsoid / f.unit / float64(f.Len()) * domeFill)
	}
	f.evaluate(s)
	return s
}

// atRest reports whether each parameter of the ellipses, moved alone, would gain
// little: at most enough, or about as much as a move by one standard error.
func (s *solution) atRest(enough float64) bool {
	limit := max(roughTolerance, restingGain*s.cost, enough)
	for dome := range s.domes {
		for _, k := range ellipse {
			j := s.index(dome, k)
			if j < 0 {
				continue
			}
			slope := s.gradient()[j]
			if slope*slope/s.normal.Row(j)[j] > limit {
				return false
			}
		}
	}
	return true
}

// The softness stays above zero, because the kernel divides by it, and below the
// width at which a dome has no rim left to measure.
const minSoftness, maxSoftness = 0.005, 1.5

// moved returns the evaluated solution after a step; nil if a dome would be no bubble any more.
func (f *problem) moved(s *solution, step []float64) *solution {
	next := f.newSolution(s.domes, s.free)
	for k := range next.plane {
		next.plane[k] = s.plane[k] + step[k]
	}
	for i := range next.domes {
		p := &next.domes[i]
		for _, k := range s.free {
			change := step[s.index(i, k)]
			if k == model.Amplitude {
				change *= f.unit
			}
			p[k] += change
		}
		p[model.Curvature] = min(max(p[model.Curvature], minCurvature), model.MaxCurvature)
		// The softness at most halves in a step, so that one long step cannot pin it to its bound.
		leastSoftness := max(s.domes[i][model.Softness]/2, minSoftness)
		p[model.Softness] = min(max(p[model.Softness], leastSoftness), maxSoftness)
		if !f.plausible(p) {
			return nil
		}
	}
	f.evaluate(next)
	return next
}

// What can still be a bubble. The limits are wide, and only stop a fit that runs away.
const (
	// minSemiAxis and maxSemiAxis are over the typical radius. A dome beyond them follows a
	// speck, or the background.
	minSemiAxis, maxSemiAxis = 0.12, 4
)

func (o *Options) plausible(p *model.Dome) bool {
	major, minor := p.SemiAxes()
	sized := minor > minSemiAxis*o.Radius && major > 0 && major < maxSemiAxis*o.Radius
	return sized && p[model.Amplitude] > 0 && p.Roughness() < model.MaxRoughness
}

// amplitudes fits only the plane and the amplitudes, which is linear. It also returns
// each amplitude over its standard error, for white noise of one unit.
func (f *problem) amplitudes(domes []model.Dome) (fitted []model.Dome, ratios []float64) {
	s := f.newSolution(domes, amplitudeOnly)
	f.evaluate(s)
	ratios = make([]float64, len(domes))
	step, ok := f.stepFrom(s, 0)
	if !ok {
		return s.domes, ratios
	}
	for i := range s.domes {
		p := &s.domes[i]
		j := s.index(i, model.Amplitude)
		p[model.Amplitude] += float64(f.unit * step[j])
		standardError := math.Sqrt(f.factor.InverseRow(j)[j])
		ratios[i] = p[model.Amplitude] / f.unit / standardError * f.inflation
	}
	return s.domes, ratios
}
