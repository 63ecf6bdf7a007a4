package refine

import (
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file learns from the tracks how sharp the imaging is, and how strongly to smooth.

// trainingNodes is about how many nodes are learned from. They give each prior's spread to some per
// cent, and more would only cost time.
const trainingNodes = 600

// guessOptics sets the optics from the medians of the detections, or else from the options.
func (f *follower) guessOptics() {
	const pixelBlur = 0.29 // σ of a pixel's own width
	givenBlur := exact.Hypot(f.BlurPx/float64(f.Grid.Bin), pixelBlur)
	blur := func(s *detection) float64 { return model.BlurOf(s.Model()[model.Softness], s.size) }
	f.optics.LogBlur = exact.Log(f.medianOfDetections(blur, givenBlur))
	if !f.TrueZero {
		curvature := func(s *detection) float64 { return s.Model()[model.Curvature] }
		f.optics.Curvature = f.medianOfDetections(curvature, ordinaryContrast)
	}
}

// medianOfDetections returns the median of a value of the reported detections; fallback if there are none.
func (f *follower) medianOfDetections(value func(*detection) float64, fallback float64) float64 {
	var values []float64
	for _, fr := range f.frames {
		for _, s := range fr.detections {
			if s.Reported {
				values = append(values, value(s))
			}
		}
	}
	return stats.MedianOr(values, fallback)
}

// typicalRadius returns the user's guess at a bubble's radius.
func (f *follower) typicalRadius() float64 { return f.DiameterPx / 2 / float64(f.Grid.Bin) }

// guessPriors returns priors that suit bubbles in gallium at 100 frames a second, and are rather loose.
func (f *follower) guessPriors() []prior {
	// Each spread is for one step.
	const (
		swerve   = 0.1  // of the velocity, in radii
		swelling = 0.03 // of the size
		wobble   = 0.07 // of the elongation
		leak     = 0.01 // of the gas
		// Successive changes are much alike, and tend to turn back, as in a swing of ten steps.
		alike, turning = 1.3, -0.7
	)
	swinging := func(differences int, spread float64) prior {
		return prior{differences, exact.Log(spread), [2]float64{alike, turning}}
	}
	radius := f.medianOfDetections(func(s *detection) float64 { return s.size }, f.typicalRadius())
	priors := make([]prior, freeTerms(f.Harmonics))
	priors[model.TermX] = swinging(2, swerve*radius)
	priors[model.TermY] = priors[model.TermX]
	priors[model.TermSize] = swinging(1, swelling)
	priors[model.TermFlat] = swinging(1, wobble)
	priors[model.TermSkew] = priors[model.TermFlat]
	priors[model.TermGas] = prior{differences: 1, logSpread: exact.Log(leak)}
	for k := model.TermLobes; k < len(priors); k++ {
		// A harmonic's usual amplitude falls with the square of its order.
		ratio := model.FirstHarmonic / float64(model.FirstHarmonic+(k-model.TermLobes)/2)
		priors[k] = swinging(0, f.Roughness*ratio*ratio)
	}
	return priors
}

// trainingPaths returns the first paths, with about trainingNodes nodes.
func (f *follower) trainingPaths() []*path {
	nodes := 0
	for i, p := range f.paths {
		if nodes > trainingNodes {
			return f.paths[:i]
		}
		nodes += len(p.own())
	}
	return f.paths
}

// wholeNodes counts the nodes whose bubbles lie within the picture, or have not been linearised.
func (f *follower) wholeNodes() (count int) {
	eachFitted(f.paths, func(n *node) {
		if n.equations == nil || !n.equations.isCut() {
			count++
		}
	})
	return count
}

// learn sets the priors, unless they were learned from nearly as many nodes as there now are. The
// first call also learns the blur.
func (f *follower) learn() {
	const worthwhileGrowth = 1.15
	nodes := f.wholeNodes()
	if float64(nodes) <= worthwhileGrowth*float64(f.learnedFrom) {
		return
	}
	paths := f.trainingPaths()
	// Detections are too noisy, and blurred too crudely, for a linear step from them to be unbiased.
	// So the present priors smooth them first, and the priors are learned from the next linearisation.
	f.adjustWhole(paths, 1)
	eachFitted(paths, func(n *node) { f.linearise([]*node{n}) })
	if f.learnedFrom == 0 {
		f.learnBlur(paths, func(n *node) bool { return n.isClear() && n.seed != nil })
	}
	f.learnPriors(paths)
	f.learnedFrom = nodes
}

// learnBlur moves the blur to where the frames of the nodes that count put it together.
func (f *follower) learnBlur(paths []*path, counts func(*node) bool) {
	const (
		priorSpread = 0.4 // of the logarithm of the detections' blur
		maxChange   = 0.7 // beyond which a linear step overshoots
	)
	lobes := f.singleSpreads()
	information, gradient := 1/(priorSpread*priorSpread), 0.0
	eachFitted(paths, func(n *node) {
		if counts(n) {
			ownInformation, ownGradient := n.equations.blurEquation(&lobes)
			information += ownInformation
			gradient += ownGradient
		}
	})
	change := min(max(gradient/information, -maxChange), maxChange)
	f.optics.LogBlur += change
	eachFitted(paths, func(n *node) { n.equations.shiftBlur(change) })
}

func eachFitted(paths []*path, use func(*node)) {
	for _, p := range paths {
		for _, n := range p.own() {
			if n.isFitted() {
				use(n)
			}
		}
	}
}

// singleSpreads returns what the tracks say of a bubble's terms in any one frame.
func (f *follower) singleSpreads() spreads {
	s := openSpreads()
	for k := model.TermLobes; k < len(f.priors); k++ {
		s[k] = exact.Exp(f.priors[k].logSpread)
	}
	return s
}

// learnPriors learns each term's prior from the single frames of the tracks.
func (f *follower) learnPriors(paths []*path) {
	// maxLeak bounds the change of the gas in a step. More is the sign of bubbles that hide each
	// other, and a prior that allowed it could not tell them apart.
	const maxLeak = 0.02
	measured := make([][]series, len(f.priors))
	for _, p := range paths {
		for term, s := range f.seriesOf(p) {
			measured[term] = append(measured[term], s)
		}
	}
	for term, guess := range f.guessPriors() {
		dropSpikes(measured[term])
		f.priors[term] = likeliestPrior(measured[term], guess)
	}
	f.priors[model.TermGas].logSpread = min(f.priors[model.TermGas].logSpread, exact.Log(maxLeak))
}

// seriesOf returns a track's series for each term; none if the track is too short to show any change
// of its velocity.
func (f *follower) seriesOf(p *path) []series {
	const minDetections = 3
	nodes := p.own()
	all := make([]series, len(f.priors))
	for term, prior := range f.priors {
		all[term] = series{
			values:       make([]float64, len(nodes)),
			informations: make([]float64, len(nodes)),
			differences:  appendDifferences(nil, nodes, prior.differences),
		}
	}
	open := openSpreads()
	measured := 0
	for i, n := range nodes {
		if !n.isClear() || n.onNozzle { // what a bubble does on the nozzle says nothing of free ones
			continue
		}
		s, ok := n.equations.alone(&open)
		if !ok {
			continue
		}
		measured++
		for term := range all {
			all[term].values[i] = s.Terms[term]
			all[term].informations[i] = n.weight() / s.variances[term]
		}
	}
	if measured < minDetections {
		return nil
	}
	return all
}
