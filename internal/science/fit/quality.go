package fit

import (
	"image"
	"math"
	"math/bits"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// shapeFreedom is what a free shape gains in χ² from noise alone: about 1 for each
// of the ellipse's three parameters, and about 1 for the lobes.
const shapeFreedom = 4

// assess returns the bubbles of a solution, with their figures. The problem's
// rows must be those of the solution, and are overwritten.
func (s *Scene) assess(f *problem, found *solution) []*Bubble {
	bubbles := make([]*Bubble, len(found.domes))
	for i, p := range found.domes {
		b := &Bubble{dome: p, Converged: found.converged, background: f.background(found, &p)}
		b.ChiSquared, b.Misfit = s.goodness(f, &p)
		b.ChiSquared *= f.noiseOverResidual(found, &p)
		bubbles[i] = b
	}
	if !s.DetectOnly && !f.covariances(found, bubbles) {
		for _, b := range bubbles {
			b.Converged = false
		}
	}
	_, ratios := f.amplitudes(found.domes)
	for i, b := range bubbles {
		z := max(s.significance(ratios[i], &b.dome), 0)
		b.Significance = math.Sqrt(max(float64(z*z)-shapeFreedom, 0))
	}
	return bubbles
}

// unheldShare is the share of a dome's parameters that follow the noise. The priors hold the rest.
const unheldShare = 0.75

// noiseOverResidual is the noise's variance within a bubble over the residual's. The
// fit absorbs some of the noise, the more so if few of the pixels are independent.
func (f *problem) noiseOverResidual(s *solution, p *model.Dome) float64 {
	independent := math.Pi / p.Determinant() / (f.inflation * f.inflation)
	return 1 + min(unheldShare*float64(len(s.free))/independent, 1)
}

// significance turns an amplitude's ratio to its error in white noise into the
// ratio in the frame's noise at the bubble's scale.
func (s *Scene) significance(ratio float64, p *model.Dome) float64 {
	return ratio * s.noise.pixel / s.noise.at(p.Radius())
}

const (
	// blocksPerRadius is the least number of blocks along a radius. Larger blocks
	// average more noise away, and smaller blocks show finer faults of the shape.
	blocksPerRadius = 3
	// bubbleReach is how far a bubble's blocks go, where the ellipse is at 1. It takes
	// in the blurred rim and the lobes.
	bubbleReach = 1.2
	// chanceSigmas is how far above its mean, in standard deviations, the residual's
	// variance may lie by chance before the rest counts as misfit.
	chanceSigmas = 3
)

// goodness compares the residual, in square blocks, with the noise: within the
// bubble as χ², and in its surroundings against the dome's height.
func (s *Scene) goodness(f *problem, p *model.Dome) (chiSquared, misfit float64) {
	// The side is a power of two, as noise.blocks needs, and at least 2, so that a block has grain.
	level := bits.Len(uint(p.Radius()/blocksPerRadius)) - 1
	level = min(max(level, 1), len(s.noise.blocks)-1)
	side := 1 << level
	whole, within := f.sumBlocks(side, p, s.surroundings([]model.Dome{*p}))
	if within.count == 0 || side == 1 {
		return 1, 0
	}
	noiseVariance := func(blocks blockSums) float64 {
		sigma := s.noise.blocks[level] * blocks.grain / blocks.count / s.noise.grain
		sigma = max(sigma, s.noiseFloor/f.unit)
		return sigma * sigma
	}
	chiSquared = within.squares / within.count / noiseVariance(within)

	chance := 1 + float64(chanceSigmas*math.Sqrt(2/whole.count))
	excess := whole.squares/whole.count - float64(noiseVariance(whole)*chance)
	misfit = math.Sqrt(max(excess, 0)) / float64(side) * f.unit / p.Height()
	return chiSquared, misfit
}

// blockSums are sums over blocks of the residual.
type blockSums struct {
	count   float64
	squares float64 // of each block's mean times its side, which in white noise varies as a pixel does
	grain   float64 // of each block's mean difference between pixels side by side
}

func (b *blockSums) add(square, grain float64) {
	b.count++
	b.squares += square
	b.grain += grain
}

// sumBlocks sums the residual's blocks in a dome's surroundings, and those within the dome. The rest of
// the window belongs to other domes, which may lie on a wall.
func (f *problem) sumBlocks(side int, p *model.Dome, surroundings image.Rectangle) (whole, within blockSums) {
	residual := f.rows[len(f.rows)-1]
	width := f.Dx()
	part := surroundings.Intersect(f.Rectangle).Sub(f.Min)
	for y := part.Min.Y; y+side <= part.Max.Y; y += side {
		for x := part.Min.X; x+side <= part.Max.X; x += side {
			var sum, differences float64
			for row := y; row < y+side; row++ {
				pixels := residual[row*width+x:][:side]
				for i, v := range pixels {
					sum += float64(v)
					if i > 0 {
						differences += math.Abs(float64(v - pixels[i-1]))
					}
				}
			}
			square := sum * sum / float64(side*side)
			grain := differences / float64(side*(side-1))
			whole.add(square, grain)
			centre := image.Pt(x+side/2, y+side/2).Add(f.Min)
			if p.Distance(float64(centre.X), float64(centre.Y)) < bubbleReach {
				within.add(square, grain)
			}
		}
	}
	return whole, within
}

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
