package fit

import (
	"image"
	"math"
	"math/bits"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// assess returns the bubbles of a solution, with their figures. The problem's rows must be those of the solution.
func (s *Scene) assess(f *problem, found *solution) []*Bubble {
	bubbles := make([]*Bubble, len(found.domes))
	for i, p := range found.domes {
		b := &Bubble{p: p, Converged: found.converged, background: f.background(found, &p)}
		b.ChiSquared, b.Misfit = s.goodness(f, &p)
		b.ChiSquared *= f.unabsorbed(found, &p)
		bubbles[i] = b
	}
	if !f.covariances(found, bubbles) {
		for _, b := range bubbles {
			b.Converged = false
		}
	}
	_, ratios := f.amplitudes(found.domes)
	for i, b := range bubbles {
		// Each parameter of the shape gains about 1 in χ² from noise alone: three for the ellipse, and about one for the lobes.
		const shapeFreedom = 4
		z := max(s.significance(ratios[i], &b.p), 0)
		b.Significance = math.Sqrt(max(float64(z*z)-shapeFreedom, 0))
	}
	return bubbles
}

// unabsorbed is the noise's variance within a bubble over the residual's. The
// fit absorbs some, the more so if few of the pixels are independent.
func (f *problem) unabsorbed(s *solution, p *parameters) float64 {
	const unheld = 0.75 // the priors hold the rest of the parameters
	independent := math.Pi / p.determinant() / (f.inflate * f.inflate)
	return 1 + min(unheld*float64(len(s.free))/independent, 1)
}

// significance turns a ratio for white noise into one for the frame's noise at the bubble's scale.
func (s *Scene) significance(ratio float64, p *parameters) float64 {
	return ratio * s.noise.pixel / s.noise.at(p.radius())
}

// goodness compares the residual, in blocks about a quarter of the radius wide, with
// the noise: within the bubble as χ², and in the whole window against the bubble's height.
func (s *Scene) goodness(f *problem, p *parameters) (chiSquared, misfit float64) {
	level := min(max(bits.Len(uint(p.radius()/3))-1, 1), len(s.noise.blocks)-1)
	side, width, residual := 1<<level, f.Dx(), f.rows[len(f.rows)-1]
	// For the whole window [0] and within the bubble [1]: blocks, their squared means, and their grain.
	var blocks, squares, grains [2]float64
	for y := 0; y+side <= f.Dy(); y += side {
		for x := 0; x+side <= width; x += side {
			var sum, differences float64
			for row := y; row < y+side; row++ {
				pixels := residual[row*width+x:][:side]
				for i, v := range pixels {
					if sum += float64(v); i > 0 {
						differences += math.Abs(float64(v - pixels[i-1]))
					}
				}
			}
			centre := image.Pt(x+side/2, y+side/2).Add(f.Min)
			for where := range 2 {
				if where == 0 || p.distance(float64(centre.X), float64(centre.Y)) < 1.2 {
					blocks[where]++
					squares[where] += sum * sum / float64(side*side)
					grains[where] += differences / float64(side*(side-1))
				}
			}
		}
	}
	if blocks[1] == 0 || side == 1 {
		return 1, 0
	}
	expected := func(where int) float64 {
		sigma := max(s.noise.blocks[level]*grains[where]/blocks[where]/s.noise.grain, s.floor/f.unit)
		return sigma * sigma
	}
	// What chance alone may add is left out of the misfit.
	excess := squares[0]/blocks[0] - float64(expected(0)*(1+float64(3*math.Sqrt(2/blocks[0]))))
	return squares[1] / blocks[1] / expected(1), math.Sqrt(max(excess, 0)) / float64(side) * f.unit / p.height()
}

// covariances fills in H⁻¹·M·H⁻¹, where H is the normal matrix, and M is that
// matrix with each pixel weighted by its own squared residual (White 1980). So
// the errors hold although a bubble is noisier than its background.
func (f *problem) covariances(s *solution, bubbles []*Bubble) bool {
	unknowns := s.normal.n - 1
	factor, ok := s.normal.cholesky(unknowns, 1e-7)
	if !ok {
		return false
	}
	residual, weight := f.rows[unknowns], 1/(f.inflate*f.inflate)
	plain := gram(f.rows[:unknowns], weight)
	f.weighted = resized(f.weighted, planeTerms*len(residual))
	for k, row := range f.rows[:unknowns] {
		if k < planeTerms { // these rows are shared
			f.rows[k] = f.weighted[k*len(row):][:len(row)]
		}
		kernel.Product(f.rows[k], row, residual)
	}
	meat := gram(f.rows[:unknowns], weight*f.unabsorbed(s, &s.domes[0]))
	for i := range unknowns {
		for j := range unknowns {
			meat.row(i)[j] += s.normal.row(i)[j] - plain.row(i)[j] // the priors
		}
	}
	for d, b := range bubbles {
		var inverse [kernel.Lobes][]float64
		for k := range inverse {
			inverse[k] = factor.inverseRow(s.index(d, k))
			if k == kernel.Amplitude {
				for j := range inverse[k] {
					inverse[k][j] *= f.unit
				}
			}
		}
		through := make([]float64, unknowns)
		for k := range inverse {
			for j := range through {
				through[j] = dot(meat.row(j), inverse[k])
			}
			for l := range inverse {
				b.covariance[k][l] = dot(through, inverse[l])
			}
			ok = ok && b.covariance[k][k] > 0
		}
	}
	return ok
}
