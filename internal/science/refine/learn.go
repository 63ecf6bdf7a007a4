package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// This file learns from the tracks how sharp the imaging is, and how strongly to smooth.

// lessonNodes is about how many nodes are learned from. They give each prior's spread to some per
// cent, and more would only cost time.
const lessonNodes = 600

// guess sets the optics from the sightings, and priors that suit ordinary bubbles.
func (f *follower) guess() {
	var blurs, curvatures []float64
	for _, fr := range f.frames {
		for _, s := range fr.sightings {
			if s.Reported {
				blurs = append(blurs, float64(s.Dome[kernel.Softness])*s.size/rimWidth)
				curvatures = append(curvatures, float64(s.Dome[kernel.Curvature]))
			}
		}
	}
	if len(blurs) == 0 {
		const pixelBlur = 0.29 // σ of a pixel's own width
		blurs = []float64{exact.Hypot(f.BlurPx/float64(f.Grid.Bin), pixelBlur)}
		curvatures = []float64{ordinaryContrast}
	}
	f.optics.logBlur = exact.Log(imaging.Quantile(blurs, 0.5))
	if !f.TrueZero {
		f.optics.curvature = imaging.Quantile(curvatures, 0.5)
	}
	f.priors = f.guessPriors(f.usualRadius())
}

// usualRadius returns the median radius of the sightings, or else the user's guess.
func (f *follower) usualRadius() float64 {
	var radii []float64
	for _, fr := range f.frames {
		for _, s := range fr.sightings {
			if s.Reported {
				radii = append(radii, s.size)
			}
		}
	}
	if len(radii) == 0 {
		return f.typicalRadius()
	}
	return imaging.Quantile(radii, 0.5)
}

// typicalRadius returns the user's guess at a bubble's radius.
func (f *follower) typicalRadius() float64 { return f.DiameterPx / 2 / float64(f.Grid.Bin) }

// guessPriors returns priors that suit bubbles in gallium at 100 frames a second, and are rather loose.
func (f *follower) guessPriors(radius float64) []prior {
	// Each spread is for one step.
	const (
		swerve   = 0.1  // of the velocity, in radii
		swelling = 0.03 // of the size
		wobble   = 0.07 // of the elongation
		leak     = 0.01 // of the gas
		// Successive changes are much alike, and tend to turn back, as in a swing of ten steps.
		alike, turning = 1.3, -0.7
		firstHarmonic  = 3
	)
	swinging := func(differences int, spread float64) prior {
		return prior{differences, exact.Log(spread), [2]float64{alike, turning}}
	}
	priors := make([]prior, freeTerms(f.Harmonics))
	priors[termX] = swinging(2, swerve*radius)
	priors[termY] = priors[termX]
	priors[termSize] = swinging(1, swelling)
	priors[termFlat] = swinging(1, wobble)
	priors[termSkew] = priors[termFlat]
	priors[termGas] = prior{differences: 1, logSpread: exact.Log(leak)}
	for k := termLobes; k < len(priors); k++ {
		// A harmonic's usual amplitude falls with the square of its order.
		ratio := firstHarmonic / float64(firstHarmonic+(k-termLobes)/2)
		priors[k] = swinging(0, f.Roughness*ratio*ratio)
	}
	return priors
}

// lesson returns the first paths, with about lessonNodes nodes.
func (f *follower) lesson() []*path {
	nodes := 0
	for i, p := range f.paths {
		if nodes > lessonNodes {
			return f.paths[:i]
		}
		nodes += len(p.own())
	}
	return f.paths
}

// wholeNodes counts the nodes whose bubbles lie within the picture, or have not been looked at.
func (f *follower) wholeNodes() (count int) {
	for _, p := range f.paths {
		for _, n := range p.own() {
			if n.isFitted() && (n.evidence == nil || !n.evidence.isCut()) {
				count++
			}
		}
	}
	return count
}

// learn sets the priors, unless they were learned from nearly as many nodes as there now are. The
// first lesson also tells the blur.
func (f *follower) learn() {
	const worthwhileGrowth = 1.15
	nodes := f.wholeNodes()
	if float64(nodes) <= worthwhileGrowth*float64(f.learnedFrom) {
		return
	}
	paths := f.lesson()
	// Sightings are too noisy, and blurred too crudely, for a linear step from them to be unbiased.
	// So the present priors smooth them first, and the next look is the one to learn from.
	f.adjustWhole(paths, 1)
	eachFitted(paths, func(n *node) { f.look([]*node{n}) })
	if f.learnedFrom == 0 {
		f.learnBlur(paths)
	}
	f.learnPriors(paths)
	f.learnedFrom = nodes
}

// learnBlur moves the blur to where all sightings together put it.
func (f *follower) learnBlur(paths []*path) {
	const (
		doubt     = 0.4 // of the logarithm of the sightings' blur
		maxChange = 0.7 // beyond which a linear step overshoots
	)
	lobes := f.singleSpreads()
	information, gradient := 1/(doubt*doubt), 0.0
	eachFitted(paths, func(n *node) {
		if n.isClear() && n.seed != nil {
			ownInformation, ownGradient := n.evidence.blurEvidence(&lobes)
			information += ownInformation
			gradient += ownGradient
		}
	})
	change := math.Min(math.Max(gradient/information, -maxChange), maxChange)
	f.optics.logBlur += change
	eachFitted(paths, func(n *node) { n.evidence.shiftBlur(change) })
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
	for k := termLobes; k < len(f.priors); k++ {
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
	for term, guess := range f.guessPriors(f.usualRadius()) {
		dropSpikes(measured[term])
		f.priors[term] = likeliestPrior(measured[term], guess)
	}
	f.priors[termGas].logSpread = min(f.priors[termGas].logSpread, exact.Log(maxLeak))
}

// seriesOf returns a track's series for each term; none if the track is too short to show any change
// of its velocity.
func (f *follower) seriesOf(p *path) []series {
	const minSightings = 3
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
		if !n.isClear() || n.fed { // what a bubble does on the nozzle says nothing of free ones
			continue
		}
		s, ok := n.evidence.alone(&open)
		if !ok {
			continue
		}
		measured++
		for term := range all {
			all[term].values[i] = s.terms[term]
			all[term].informations[i] = n.trust() / s.variances[term]
		}
	}
	if measured < minSightings {
		return nil
	}
	return all
}
