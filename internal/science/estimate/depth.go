package estimate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A depthPrior says that the bubbles of a film are about equally deep for their width (Terms.Depth).
// The prior tells a faint bubble's size from its gas, and tells one bubble from two that look like one.
// The zero value knows nothing.
type depthPrior struct {
	// mean is that of the tracks' depths, and spread their scatter without the noise.
	mean, spread float64
}

// depth returns the mean of Terms.Depth over a path's typical nodes, and its standard error.
func (p *Path) depth() Measurement {
	const wobble = 0.1 // no frame counts for more than its bubble's wobble allows
	var depth Measurement
	for _, n := range p.typicalNodes() {
		if !n.isLinearised() {
			continue
		}
		if e := n.equations; e.solved.depthError != 0 || e.solveDepth() {
			alone := e.solved.depth + float64(n.leverage*e.solved.depthPerLeverage)
			depth.Add(Measured(alone, exact.Hypot(e.solved.depthError, wobble)))
		}
	}
	return depth
}

// solveDepth solves one frame's equations for the depth. It fails if rounding has left nothing of them.
func (e *frameEquations) solveDepth() bool {
	const lobeSpread = 0.05 // of an ordinary outline; the depth hardly depends on it
	priors := openSpreads()
	for k := model.TermLobes; k < model.MaxTerms; k++ {
		priors[k] = lobeSpread
	}
	factor, gradient, ok := e.withPriors(&priors)
	if !ok {
		return false
	}
	var laplace model.Terms
	e.addLaplaceTerm(laplace[:], 1)
	through := model.DepthWeights
	factor.SolveInPlace(through[:])
	e.solved.depth = e.at.Depth() + algebra.Dot(gradient, through[:])
	e.solved.depthPerLeverage = algebra.Dot(laplace[:], through[:])
	e.solved.depthError = math.Sqrt(algebra.Dot(model.DepthWeights[:], through[:]))
	return true
}

// oddSigmas is how far from the film's depth a single bubble's hardly ever is, in standard deviations.
const oddSigmas = 3

// LearnDepthPrior learns from the tracks that are long enough to tell their depth.
func (f *Fitter) LearnDepthPrior() {
	const (
		minTracks = 4
		maxError  = 0.35
		// leastSpread is the scatter of drawn bubbles of all shapes; a few tracks cannot show less.
		leastSpread = 0.07
	)
	var measured []Measurement
	var depths, errors []float64
	for _, p := range f.UsualPaths() {
		if d := p.depth(); d.Error() < maxError {
			measured = append(measured, d)
			for range len(p.Own()) { // long tracks are the likeliest to be single bubbles
				depths, errors = append(depths, d.Value()), append(errors, d.Error())
			}
		}
	}
	if len(measured) < minTracks {
		f.depthPrior = depthPrior{}
		return
	}
	median, deviation := stats.MedianAndMAD(depths)
	scatter, noise := deviation/stats.QuartileSigmas, stats.Median(errors)
	f.depthPrior.spread = math.Sqrt(max(float64(scatter*scatter)-float64(noise*noise), leastSpread*leastSpread))
	var mean Measurement
	for _, depth := range measured {
		sigma := exact.Hypot(f.depthPrior.spread, depth.Error())
		if math.Abs(depth.Value()-median) < oddSigmas*sigma {
			mean.Add(Measured(depth.Value(), sigma))
		}
	}
	f.depthPrior.mean = mean.Value()
}

func (k depthPrior) isKnown() bool { return k.spread > 0 }

// HasOddDepth reports whether a path is too deep or too shallow to be a single bubble of the film.
func (f *Fitter) HasOddDepth(p *Path) bool {
	k, depth := f.depthPrior, p.depth()
	return k.isKnown() && math.Abs(depth.Value()-k.mean) > oddSigmas*exact.Hypot(k.spread, depth.Error())
}

// ExcessDepth returns the logarithm of a path's depth for its width, over that of the film's bubbles.
func (f *Fitter) ExcessDepth(p *Path) float64 { return p.depth().Value() - f.depthPrior.mean }

// information returns the prior's weight at each node of a path. The nodes of a track share the weight of
// one prior, so it matters only where the pixels are few.
func (k depthPrior) information(p *Path) float64 {
	// A bubble's depth wobbles, so that it is about independent of its value so many frames earlier.
	const memory = 15
	return 1 / (k.spread * k.spread * float64(min(len(p.Own()), memory)))
}

// addDepthPrior holds the depth of a node, from the unknown first on, near that of the film's bubbles.
func (s *system) addDepthPrior(k depthPrior, n *Node, first int) {
	information := k.information(s.path)
	miss := n.Depth() - k.mean
	for j, weight := range model.DepthWeights[:model.TermLobes] {
		s.gradient[first+j] -= float64(information * weight * miss)
		for i := range j + 1 {
			s.band.Add(first+j, first+i, float64(information*weight*model.DepthWeights[i]))
		}
	}
}
