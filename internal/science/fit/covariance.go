package fit

import (
	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// covarianceDamping is about the rounding of a float32. It lets the normal matrix be
// inverted where only rounding keeps that matrix from being positive definite.
const covarianceDamping = 1e-7

// covariances gives each bubble its part of the sandwich H⁻¹·M·H⁻¹ (White 1980), and
// reports whether all variances are positive. H is the normal matrix, and M, the meat, is
// that matrix with each pixel weighted by its own squared residual. So the errors hold
// although a bubble is noisier than its background.
func (f *problem) covariances(s *solution, bubbles []*Bubble) bool {
	factor, ok := s.normal.Cholesky(s.unknowns(), covarianceDamping)
	if !ok {
		return false
	}
	meat := f.meat(s)
	for dome, b := range bubbles {
		var inverse [model.Lobes][]float64 // the dome's rows of H⁻¹
		for k := range inverse {
			inverse[k] = factor.InverseRow(s.index(dome, k))
		}
		for j := range inverse[model.Amplitude] {
			inverse[model.Amplitude][j] *= f.unit // back to the frame's unit
		}
		through := make([]float64, s.unknowns())
		for k := range inverse {
			for j := range through {
				through[j] = algebra.Dot(meat.Row(j), inverse[k])
			}
			for l := range inverse {
				b.covariance[k][l] = algebra.Dot(through, inverse[l])
			}
			ok = ok && b.covariance[k][k] > 0
		}
	}
	return ok
}

// meat returns the middle of the sandwich. It multiplies the problem's rows by the residual.
func (f *problem) meat(s *solution) algebra.Matrix {
	unknowns := s.unknowns()
	derivatives, residual := f.rows[:unknowns], f.rows[unknowns]
	withoutPriors := algebra.Gram(derivatives, f.weight())
	ofPlane := f.weighted.Take(planeTerms, len(residual))
	for k, row := range derivatives {
		if k < planeTerms { // the plane's rows are the window's coordinates, which must last
			derivatives[k] = ofPlane[k]
		}
		kernel.Product(derivatives[k], row, residual)
	}
	meat := algebra.Gram(derivatives, f.weight()*f.noiseOverResidual(s, &s.domes[0]))
	for i := range unknowns {
		for j := range unknowns {
			priors := s.normal.Row(i)[j] - withoutPriors.Row(i)[j]
			meat.Row(i)[j] += priors
		}
	}
	return meat
}
