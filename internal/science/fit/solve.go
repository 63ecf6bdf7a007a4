package fit

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// solve minimises the cost by Levenberg–Marquardt, from the domes on, until a
// full step would gain less than the tolerance. It leaves the rows as they are at the solution.
func (f *problem) solve(domes []parameters, free []int, tolerance float64, iterations int) *solution {
	s := &solution{domes: slices.Clone(domes), free: free}
	// The plane starts under the domes, so that the priors see the right background.
	for _, p := range domes {
		s.plane[0] -= float64(2 * math.Pi / 3 * p.height() / p.determinant() / f.unit / float64(f.size()) * 0.8)
	}
	f.evaluate(s)
	unknowns, damping, current := s.normal.n-1, 1e-3, true
	for range iterations {
		factor, ok := s.normal.cholesky(unknowns, damping)
		if !ok {
			if damping = max(10*damping, 1e-3); damping > 1e6 {
				break
			}
			continue
		}
		step := factor.solve(s.normal.row(unknowns))
		// The sums have seven digits, which at very low noise is the limit.
		gain, enough := dot(step, s.normal.row(unknowns)), max(tolerance, 2e-5*s.cost)
		if gain < enough {
			// With much damping every step is short. That is a minimum only at a bound, or at the limit of the sums.
			s.converged = damping < 0.5 || f.atRest(s, enough)
			break
		}
		next := f.moved(s, step)
		if next != nil {
			f.evaluate(next)
		}
		if current = next != nil && next.cost < s.cost; !current {
			damping = max(6*damping, 0.05)
			continue
		}
		if s.cost-next.cost < 0.3*gain {
			damping = max(3*damping, 0.02)
		} else {
			damping /= 4
		}
		s = next
	}
	if !current {
		f.evaluate(s)
	}
	return s
}

// atRest reports whether the position and size would move by less than about a standard error.
func (f *problem) atRest(s *solution, enough float64) bool {
	unknowns := s.normal.n - 1
	for i := range s.domes {
		for _, k := range ellipse {
			if j := s.index(i, k); j >= 0 {
				if slope := s.normal.row(unknowns)[j]; slope*slope/s.normal.row(j)[j] > max(1, 0.002*s.cost, enough) {
					return false
				}
			}
		}
	}
	return true
}

// moved returns the solution after a step; nil if a dome would be no bubble any more.
func (f *problem) moved(s *solution, step []float64) *solution {
	next := &solution{plane: s.plane, domes: slices.Clone(s.domes), free: s.free}
	for k := range next.plane {
		next.plane[k] += step[k]
	}
	for i := range next.domes {
		p := &next.domes[i]
		for _, k := range s.free {
			change := step[s.index(i, k)]
			if k == kernel.Amplitude {
				change *= f.unit
			}
			p[k] += change
		}
		p[kernel.Curvature] = min(max(p[kernel.Curvature], minCurvature), maxCurvature)
		p[kernel.Softness] = min(max(p[kernel.Softness], s.domes[i][kernel.Softness]/2, 0.005), 1.5)
		if !f.plausible(p) {
			return nil
		}
	}
	return next
}

func (o *Options) plausible(p *parameters) bool {
	major, minor, _, _ := p.axes()
	return minor > 0.12*o.Radius && major > 0 && major < 4*o.Radius && p[kernel.Amplitude] > 0 && p.roughness() < 0.6
}

// amplitudes fits only the plane and the amplitudes, which is linear. It returns
// each amplitude over its standard error, for white noise of one unit.
func (f *problem) amplitudes(domes []parameters) (fitted []parameters, ratios []float64) {
	s := &solution{domes: slices.Clone(domes), free: amplitudeOnly}
	f.evaluate(s)
	ratios = make([]float64, len(domes))
	factor, ok := s.normal.cholesky(s.normal.n-1, 0)
	if !ok {
		return s.domes, ratios
	}
	step := factor.solve(s.normal.row(s.normal.n - 1))
	for i := range s.domes {
		j := s.index(i, kernel.Amplitude)
		s.domes[i][kernel.Amplitude] += float64(f.unit * step[j])
		ratios[i] = s.domes[i][kernel.Amplitude] / f.unit / math.Sqrt(factor.inverseRow(j)[j]) * f.inflate
	}
	return s.domes, ratios
}
