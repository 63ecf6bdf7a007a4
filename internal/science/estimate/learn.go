package estimate

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file learns from the tracks how sharp the imaging is, and how strongly to smooth.

// trainingNodes is about how many nodes are learned from. They give each prior's spread to some per
// cent, and more would only cost time.
const trainingNodes = 600

// guessOptics sets the optics from the medians of the detections, or else from the options.
func (f *Fitter) guessOptics() {
	const pixelBlur = 0.29 // σ of a pixel's own width
	givenBlur := exact.Hypot(f.BlurPx/float64(f.Grid.Bin), pixelBlur)
	blur := func(s *Detection) float64 { return model.BlurOf(s.Model()[model.Softness], s.Size) }
	f.optics.LogBlur = exact.Log(f.medianOfDetections(blur, givenBlur))
	f.optics.HaloSigma = usualHaloRadii * f.TypicalRadius()
	if !f.TrueZero {
		curvature := func(s *Detection) float64 { return s.Model()[model.Curvature] }
		f.optics.Curvature = f.medianOfDetections(curvature, ordinaryContrast)
	}
}

// medianOfDetections returns the median of a value of the reported detections; fallback if there are none.
func (f *Fitter) medianOfDetections(value func(*Detection) float64, fallback float64) float64 {
	var values []float64
	for _, fr := range f.Frames {
		for _, s := range fr.Found {
			if s.Reported {
				values = append(values, value(s))
			}
		}
	}
	return stats.MedianOr(values, fallback)
}

// UsualContrast returns about that of the reported detections, or else that of an ordinary bubble.
func (f *Fitter) UsualContrast() float64 {
	return f.medianOfDetections(func(s *Detection) float64 { return s.Amplitude() }, ordinaryContrast)
}

// TypicalRadius returns the user's guess at a bubble's radius.
func (f *Fitter) TypicalRadius() float64 { return f.DiameterPx / 2 / float64(f.Grid.Bin) }

// guessPriors returns priors that suit bubbles in gallium at 100 frames a second, and are rather loose.
func (f *Fitter) guessPriors() []prior {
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
	radius := f.medianOfDetections(func(s *Detection) float64 { return s.Size }, f.TypicalRadius())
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

// UsualPaths returns the paths from which to learn what the film's bubbles are like. If any path travels, those
// that stand for long are left out, since a beam's pattern can give more of them than there are bubbles.
func (f *Fitter) UsualPaths() []*Path {
	if !slices.ContainsFunc(f.Paths, (*Path).Travels) {
		return f.Paths
	}
	return slices.DeleteFunc(slices.Clone(f.Paths), (*Path).Stands)
}

// Stands reports whether a path lasts, and does not travel.
func (p *Path) Stands() bool {
	const longNodes = 8 // in which a rising bubble travels
	return len(p.Own()) > longNodes && !p.Travels()
}

// Travels reports whether a path's centre gets further than three radii from where it begins.
func (p *Path) Travels() bool {
	const travelRadii = 3
	limit := travelRadii * p.Typical.Radius()
	return slices.ContainsFunc(p.Own(), func(n *Node) bool { return n.Distance(p.Own()[0]) > limit })
}

// trainingPaths returns the first usual paths, with about trainingNodes nodes.
func (f *Fitter) trainingPaths() []*Path { return f.firstUsualPaths(trainingNodes) }

// firstUsualPaths returns the first of the UsualPaths, with about so many nodes.
func (f *Fitter) firstUsualPaths(wanted int) []*Path {
	paths, nodes := f.UsualPaths(), 0
	for i, p := range paths {
		if nodes > wanted {
			return paths[:i]
		}
		nodes += len(p.Own())
	}
	return paths
}

// wholeNodes counts the nodes whose bubbles lie within the picture, or have not been linearised.
func (f *Fitter) wholeNodes() (count int) {
	EachFitted(f.Paths, func(n *Node) {
		if !n.IsCut() {
			count++
		}
	})
	return count
}

// Learn sets the priors, unless they were learned from nearly as many nodes as there now are. The
// first call also learns the blur.
func (f *Fitter) Learn() {
	const worthwhileGrowth = 1.15
	nodes := f.wholeNodes()
	if float64(nodes) <= worthwhileGrowth*float64(f.learnedFrom) {
		return
	}
	paths := f.trainingPaths()
	// Detections are too noisy, and blurred too crudely, for a linear step from them to be unbiased.
	// So the present priors smooth them first, and the priors are learned from the next linearisation.
	f.adjustWhole(paths, 1)
	EachFitted(paths, func(n *Node) { f.linearise([]*Node{n}) })
	if f.learnedFrom == 0 {
		f.learnBlur(paths, func(n *Node) bool { return n.IsClear() && n.Seed != nil })
	}
	if f.learnedFrom == 0 && f.IsBright {
		f.LearnOptics()
		EachFitted(paths, func(n *Node) { f.linearise([]*Node{n}) })
	}
	f.learnPriors(paths)
	f.learnedFrom = nodes
}

// brightSignificance is that of the usual detection in a bright film. A plain dome's faults are a twentieth of a
// bubble, and five standard deviations show.
const brightSignificance = 100

// LearnAgain makes the next Learn set the priors, however few nodes have been added.
func (f *Fitter) LearnAgain() { f.learnedFrom = min(f.learnedFrom, 1) }

// learnBlur moves the blur to where the frames of the nodes that count put it together.
func (f *Fitter) learnBlur(paths []*Path, counts func(*Node) bool) {
	const (
		priorSpread = 0.4 // of the logarithm of the detections' blur
		maxChange   = 0.7 // beyond which a linear step overshoots
	)
	lobes := f.singleSpreads()
	information, gradient := 1/(priorSpread*priorSpread), 0.0
	EachFitted(paths, func(n *Node) {
		if counts(n) {
			ownInformation, ownGradient := n.equations.blurEquation(&lobes)
			information += ownInformation
			gradient += ownGradient
		}
	})
	change := min(max(gradient/information, -maxChange), maxChange)
	f.optics.LogBlur += change
	EachFitted(paths, func(n *Node) { n.equations.shiftBlur(change) })
}

// HasLearned reports whether the priors have been learned from any path.
func (f *Fitter) HasLearned() bool { return f.learnedFrom > 0 }

// EachFitted passes the nodes of some paths that are fitted to pixels.
func EachFitted(paths []*Path, use func(*Node)) {
	for _, p := range paths {
		for _, n := range p.Own() {
			if n.IsFitted() {
				use(n)
			}
		}
	}
}

// singleSpreads returns what the tracks say of a bubble's terms in any one frame.
func (f *Fitter) singleSpreads() spreads {
	s := openSpreads()
	for k := model.TermLobes; k < len(f.priors); k++ {
		s[k] = exact.Exp(f.priors[k].logSpread)
	}
	return s
}

// learnPriors learns each term's prior from the single frames of the tracks.
func (f *Fitter) learnPriors(paths []*Path) {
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
func (f *Fitter) seriesOf(p *Path) []series {
	const minDetections = 3
	nodes := p.Own()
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
		if !n.IsClear() || n.OnNozzle { // what a bubble does on the nozzle says nothing of free ones
			continue
		}
		s, ok := n.equations.alone(&open)
		if !ok {
			continue
		}
		measured++
		for term := range all {
			all[term].values[i] = s.Terms[term] - n.shiftOf(term)
			all[term].informations[i] = n.weight() / s.variances[term]
		}
	}
	if measured < minDetections {
		return nil
	}
	return all
}
