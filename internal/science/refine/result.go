package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// A Result is what the fit of a track has found, in the wanted frames.
type Result struct {
	// Points are in the order of their frames. Gaps between the sightings have points too. There
	// are none if the fit has left the detections, which were then no bubble.
	Points []Point
	// LogGas is the logarithm of the track's gas, as in Estimate.Gas. It is the mean over the points.
	LogGas, LogGasError float64
	// LogAttenuation is the logarithm of the attenuation, for each raw pixel, that makes the bubble
	// as deep as it is wide, on average over the points.
	LogAttenuation float64
	// SpeedStep is by what share the bubble rises faster above the frame's middle row than below it.
	SpeedStep Measurement
}

// A Point is a track in one frame.
type Point struct {
	Frame int64 // the frame's number
	// Estimate is the best that the whole track gives.
	Estimate
	// Single is what the frame alone shows, once the track has told the blur; nil in a gap.
	Single *Estimate
	// Velocity is nil on a track of a single sighting.
	Velocity *Velocity
}

// An Estimate describes a bubble at the middle of the exposure of its centre's row, in raw pixels.
type Estimate struct {
	Outline shape.Outline
	// Contrast is the logarithm of the transmission at the centre over the background's.
	Contrast float64
	// Gas is the bubble's volume times the attenuation, which is an area.
	Gas float64
	// XError and YError are the standard errors of the centre.
	XError, YError float64
	// SizeError and GasError are those of the diameter and of the gas, as shares.
	SizeError, GasError float64
}

// A Velocity is in raw pixels for each frame number, with y down.
type Velocity struct {
	X, Y           float64
	XError, YError float64 // the standard errors
}

func (o *Options) wants(frame int64) bool { return o.First <= frame && frame <= o.Last }

// conclude sets the Result of a path's track.
func (f *Fitter) conclude(p *path) {
	free := len(f.priors)
	var covariance algebra.Band
	p.system.Invert(&covariance)
	singleSpreads := f.singleSpreads()
	var wanted []int
	for i := overhang; i < len(p.nodes)-overhang; i++ {
		n := &p.nodes[i]
		if !f.wants(n.frame) {
			continue
		}
		wanted = append(wanted, i)
		best := single{terms: n.terms}
		for k := range free {
			best.variances[k] = covariance.At(i*free+k, i*free+k)
		}
		point := Point{Frame: n.frame}
		if n.patch != nil {
			alone := n.alone(&singleSpreads, best)
			alone.restoreElongation(-alone.elongationVariance())
			best.restoreElongation(lostVariance(&best, alone, len(p.Sightings)))
			point.Single = new(f.estimate(alone))
		}
		point.Estimate = f.estimate(&best)
		if len(p.Sightings) > 1 {
			point.Velocity = f.velocity(p, i, &covariance)
		}
		p.Points = append(p.Points, point)
	}
	if len(wanted) > 0 {
		f.weigh(p, wanted)
		p.SpeedStep = f.speedStep(p)
	}
}

// alone returns a node as its own frame shows it, or else the track's estimate.
func (n *node) alone(priors *spreads, best single) *single {
	s, ok := n.evidence.alone(priors)
	if !ok {
		return &best
	}
	// A frame that disagrees wildly with its track still gives an outline.
	step := s.terms
	for k := range step {
		step[k] = (step[k] - n.terms[k]) / singleSteps
	}
	s.terms = n.terms
	for range singleSteps {
		s.move(step[:])
	}
	return &s
}

// hiddenShift returns the standard deviation of what a bubble's unseen lumps add to its centre, in
// pixels, and of the change of that in a step. Lumps along the beam move the thickest place against
// the outline, and are taken to be as large and as quick as the outline's own third harmonic.
func (f *Fitter) hiddenShift(t *terms) (shift, change float64) {
	// shiftPerLobe is the shift, in radii, for each unit of that harmonic. It is from drawn bodies.
	const shiftPerLobe = 0.45
	var variance, changeVariance float64
	for _, p := range f.priors[termLobes:min(termLobes+2, len(f.priors))] {
		half := float64(exact.Exp(2*p.logSpread) / 2) // the mean of cosine's and sine's
		variance += half
		changeVariance += float64(2 * half * (1 - correlation(p.memory[0])))
	}
	scale := shiftPerLobe * t.radius()
	return scale * math.Sqrt(variance), scale * math.Sqrt(changeVariance)
}

// singleSteps is how many of the longest steps a single frame may lie from its track.
const singleSteps = 3

// gasPerTerm turns exp(termGas) into the integral of the contrast over half an ellipsoid.
const gasPerTerm = 2 * math.Pi / 3

func (f *Fitter) estimate(s *single) Estimate {
	bin := float64(f.Grid.Bin)
	d := s.dome(f.optics)
	height := d[kernel.Amplitude] * (exact.Exp(d[kernel.Curvature]) - 1) / d[kernel.Curvature]
	hidden, _ := f.hiddenShift(&s.terms)
	return Estimate{
		Outline:   fit.Outline(d, f.Grid),
		Contrast:  exact.Log(1 + height),
		Gas:       gasPerTerm * bin * bin * exact.Exp(s.terms[termGas]),
		XError:    bin * math.Sqrt(s.variances[termX]+float64(hidden*hidden)),
		YError:    bin * math.Sqrt(s.variances[termY]+float64(hidden*hidden)),
		SizeError: math.Sqrt(s.variances[termSize]),
		GasError:  math.Sqrt(s.variances[termGas]),
	}
}

func (f *Fitter) velocity(p *path, i int, covariance *algebra.Band) *Velocity {
	free := len(f.priors)
	weights := p.slopeWeights(i)
	_, hidden := f.hiddenShift(&p.nodes[i].terms)
	standardError := func(term int) float64 {
		first := (i-overhang)*free + term
		variance := float64(hidden * hidden)
		for j, a := range weights {
			for k, b := range weights {
				variance += float64(a * b * covariance.At(first+j*free, first+k*free))
			}
		}
		return math.Sqrt(max(variance, 0))
	}
	toRaw := float64(f.Grid.Bin) / float64(f.Step)
	vx, vy := p.velocity(i)
	return &Velocity{toRaw * vx, toRaw * vy, toRaw * standardError(termX), toRaw * standardError(termY)}
}

// weigh sets a track's gas and attenuation from some of its nodes.
func (f *Fitter) weigh(p *path, wanted []int) {
	// Nodes whose gas is so far from the median are left out, as of a bubble that still grows.
	const maxLogDeparture = 0.1
	var logGases []float64
	for _, i := range wanted {
		logGases = append(logGases, p.nodes[i].terms[termGas])
	}
	median := imaging.Quantile(logGases, 0.5)

	free := len(f.priors)
	counted := make([]float64, len(p.nodes)*free)
	var count, logGas, logAttenuation float64
	for _, i := range wanted {
		if t := &p.nodes[i].terms; math.Abs(t[termGas]-median) <= maxLogDeparture {
			counted[i*free+termGas] = 1
			count++
			logGas += t[termGas]
			logAttenuation += exact.Log(t.contrast() / t.width())
		}
	}
	through := append([]float64(nil), counted...)
	p.system.Solve(through)
	variance := algebra.Dot(counted, through) / (count * count)
	// The sightings beyond the wanted frames have steadied the mean, but another fit counts them.
	variance *= float64(len(p.own())) / float64(len(wanted))

	bin := float64(f.Grid.Bin)
	p.LogGas = logGas/count + exact.Log(gasPerTerm*bin*bin)
	p.LogGasError = math.Sqrt(variance)
	p.LogAttenuation = logAttenuation/count - exact.Log(bin)
}
