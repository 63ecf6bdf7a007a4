package refine

import (
	"fmt"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// Options say how a film was taken, and how finely its bubbles are fitted.
type Options struct {
	// Grid says where the patches' pixels lie in the raw frame.
	Grid fit.Grid
	// Shutter says when each row is exposed.
	Shutter film.Shutter
	// Step is the usual difference between the numbers of successive frames.
	Step int64
	// ExposureShare is the exposure time over the time from one frame number to the next.
	ExposureShare float64
	// RisePx is how far a bubble usually rises for each frame number, in raw pixels; 0 if unknown.
	// It blurs a bubble whose track has no second detection.
	RisePx float64
	// TrueZero says that a pixel's value is in proportion to the transmission.
	TrueZero bool
	// Harmonics counts the outline's fitted harmonics, from the third on.
	Harmonics int
	// Roughness is a first guess at the amplitude of the third harmonic, over the radius.
	Roughness float64
	// First and Last are the numbers of the frames whose results are wanted. Sightings before and
	// after them only steady the ends.
	First, Last int64
}

// A Sighting is a track's detection in one frame.
type Sighting struct {
	Frame int64  // the frame's number
	Patch *Patch // the detection's pixels
}

// A Track is the sightings of one bubble, and then the results of their fit.
type Track struct {
	Sightings []Sighting // in the order of their frames; at least one
	Result
}

// A Fitter fits the tracks of one film. The zero value with its Options set is ready for use.
type Fitter struct {
	Options

	optics   optics
	priors   []prior // by term; nil until the first tracks have come
	witness  witness
	smoother smoother
}

// LessonSightings is about how many sightings the first call of Fit should get, if there are so
// many. They give each prior's spread to some per cent, and more would only cost time and memory.
const LessonSightings = 600

const (
	// maxLooks bounds how often a track's pixels are compared with its model.
	maxLooks = 6
	// A track is settled once no outline moves in a step by more than settledSigmas of what a single
	// frame tells of its radius, within these limits in radii. The error of a linear step is then
	// small beside the noise.
	settledSigmas                  = 2
	minSettledMove, maxSettledMove = 0.005, 0.08
)

// Fit sets the Result of each track. Its first call also learns, from those tracks, how strongly
// to smooth and how sharp the imaging is.
func (f *Fitter) Fit(tracks []*Track) error {
	if len(tracks) == 0 {
		return nil
	}
	paths := make([]*path, len(tracks))
	for i, t := range tracks {
		paths[i] = f.begin(t)
	}
	if f.priors == nil {
		f.learn(paths)
	}
	for _, p := range paths {
		for looks := 0; !p.settled && looks < maxLooks; looks++ {
			f.look(p)
			f.step(p)
		}
		if !p.solved {
			return fmt.Errorf("the track that begins in frame %d could not be fitted; please report it",
				p.Sightings[0].Frame)
		}
		if !p.ranAway() {
			f.conclude(p)
		}
		*p = path{}
	}
	return nil
}

func (f *Fitter) begin(t *Track) *path {
	p := newPath(t, f.Step)
	for i := range p.nodes {
		if n := &p.nodes[i]; n.patch != nil {
			n.planeSums = f.witness.planeSums(n.patch)
		}
	}
	p.setTimes(f.Step, f.lag)
	return p
}

// lag returns when a row of the fitted image is exposed, in steps after the first rows.
func (f *Fitter) lag(y float64) float64 {
	_, row := f.Grid.Raw(0, y)
	return f.Shutter.Lag(row) / float64(f.Step)
}

// look takes the evidence of each sighting, with the bubble blurred along its own velocity.
func (f *Fitter) look(p *path) {
	m := motion{exposure: f.ExposureShare / float64(f.Step), lag: f.lag}
	for i := range p.nodes {
		n := &p.nodes[i]
		if n.patch == nil {
			continue
		}
		m.vx, m.vy = 0, -f.usualRise()
		if len(p.Sightings) > 1 {
			m.vx, m.vy = p.velocity(i)
		}
		n.evidence = f.witness.observe(n, f.optics, m, len(f.priors))
	}
}

// usualRise returns Options.RisePx in pixels for each step.
func (f *Fitter) usualRise() float64 { return f.RisePx * float64(f.Step) / float64(f.Grid.Bin) }

// restingSpeed returns the speed below which a bubble has not yet left the nozzle.
func (f *Fitter) restingSpeed() float64 {
	const restingShare = 0.2 // of the usual rise; a free bubble passes it within a frame or two
	return restingShare * f.usualRise()
}

// step moves a path by its evidence.
func (f *Fitter) step(p *path) {
	p.markFed(f.restingSpeed())
	moved := p.solve(f.priors)
	if p.doubt(new(f.singleSpreads())) {
		moved += p.solve(f.priors)
	}
	p.settled = moved < min(max(settledSigmas*p.sizeError, minSettledMove), maxSettledMove)
	p.setTimes(f.Step, f.lag)
}

// learn sets the optics and the priors. It leaves the paths near their solution.
func (f *Fitter) learn(paths []*path) {
	radius := f.guessOptics(paths)
	f.priors = f.guessPriors(radius)
	// The detections are too noisy, and blurred too crudely, for a linear step from them to be
	// unbiased. So the guess smooths them first, and the next look is the one to learn from.
	for _, p := range paths {
		f.look(p)
		f.step(p)
		f.look(p)
	}
	f.learnBlur(paths)
	f.learnPriors(paths)
	for _, p := range paths {
		f.step(p)
	}
}

// guessOptics takes the optics from the detections, and returns their usual radius.
func (f *Fitter) guessOptics(paths []*path) (radius float64) {
	var radii, blurs, curvatures []float64
	for _, p := range paths {
		for _, n := range p.nodes {
			if n.patch != nil {
				radii = append(radii, n.radius())
				blurs = append(blurs, float64(n.patch.Dome[kernel.Softness])*n.radius()/rimWidth)
				curvatures = append(curvatures, float64(n.patch.Dome[kernel.Curvature]))
			}
		}
	}
	f.optics.logBlur = exact.Log(imaging.Quantile(blurs, 0.5))
	if !f.TrueZero {
		f.optics.curvature = imaging.Quantile(curvatures, 0.5)
	}
	return imaging.Quantile(radii, 0.5)
}

// guessPriors returns priors that suit bubbles in gallium at 100 frames a second, and are rather loose.
func (f *Fitter) guessPriors(radius float64) []prior {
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

// learnBlur moves the blur to where all sightings together put it.
func (f *Fitter) learnBlur(paths []*path) {
	const (
		doubt     = 0.4 // of the logarithm of the detections' blur
		maxChange = 0.7 // beyond which a linear step overshoots
	)
	lobes := f.singleSpreads()
	information, gradient := 1/(doubt*doubt), 0.0
	eachSighting(paths, func(n *node) {
		ownInformation, ownGradient := n.evidence.blurEvidence(&lobes)
		information += ownInformation
		gradient += ownGradient
	})
	change := math.Min(math.Max(gradient/information, -maxChange), maxChange)
	f.optics.logBlur += change
	eachSighting(paths, func(n *node) { n.evidence.shiftBlur(change) })
}

func eachSighting(paths []*path, use func(*node)) {
	for _, p := range paths {
		for i := range p.nodes {
			if p.nodes[i].patch != nil {
				use(&p.nodes[i])
			}
		}
	}
}

// singleSpreads returns what the tracks say of a bubble's terms in any one frame.
func (f *Fitter) singleSpreads() spreads {
	s := openSpreads()
	for k := termLobes; k < len(f.priors); k++ {
		s[k] = exact.Exp(f.priors[k].logSpread)
	}
	return s
}

// learnPriors learns each term's prior from the single frames of the tracks.
func (f *Fitter) learnPriors(paths []*path) {
	measured := make([][]series, len(f.priors))
	sightings := 0
	for _, p := range paths {
		if sightings > LessonSightings {
			break
		}
		for term, s := range f.seriesOf(p) {
			measured[term] = append(measured[term], s)
		}
		sightings += len(p.Sightings)
	}
	for term, guess := range f.priors {
		dropSpikes(measured[term])
		f.priors[term] = f.smoother.learn(measured[term], guess)
	}
}

// seriesOf returns a track's series for each term; none if the track is too short to show any change
// of its velocity.
func (f *Fitter) seriesOf(p *path) []series {
	const minSightings = 3
	nodes := p.own()
	times := p.times[overhang:][:len(nodes)]
	all := make([]series, len(f.priors))
	for term, prior := range f.priors {
		all[term] = series{
			values:       make([]float64, len(nodes)),
			informations: make([]float64, len(nodes)),
			differences:  differenceStencils(times, prior.differences),
		}
	}
	open := openSpreads()
	measured := 0
	for i, n := range nodes {
		if n.patch == nil || n.fed { // what a bubble does on the nozzle says nothing of free ones
			continue
		}
		s, ok := n.evidence.alone(&open)
		if !ok {
			continue
		}
		measured++
		for term := range all {
			all[term].values[i] = s.terms[term]
			all[term].informations[i] = n.trust / s.variances[term]
		}
	}
	if measured < minSightings {
		return nil
	}
	return all
}
