// Package scale fixes how the beam responds to a path through gas, which turns a bubble's contrast into its depth and
// volume. It takes the best facts that the campaign and the film give, and says how sure they are. docs/method.md
// gives the method.
package scale

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// Facts are all that bears on the scale of a film. A field that is zero is not known.
type Facts struct {
	AttenuationPerMM float64        // as the campaign gives it
	Response         model.Response // as the whole film has fixed it, if the bubbles are those of an excerpt
	gauge.Vessel
	Bubbles

	// Hardening and RimMM are what the bubbles' images suggest; see model.Optics.
	Hardening, RimMM float64
}

// A Scale is the response of a film.
type Scale struct {
	// Response is zero if nothing has fixed it.
	Response model.Response
	// RestsOn is a value of film.Summary.VolumesRestOn.
	RestsOn string
	// Error is the standard uncertainty of all volumes, as a share; 0 if it is not known.
	Error float64
	// Warnings say where the facts contradict each other, or are too few.
	Warnings []warning.Warning

	maxPathMM float64 // 0 for no limit
}

// GalliumPerMM stands in for the attenuation of a film without bubbles. It is what liquid gallium
// shows when a quarter of the neutrons are scattered.
const GalliumPerMM = 0.037

// IsKnown reports whether anything has fixed the response.
func (s Scale) IsKnown() bool { return s.Response.Attenuation > 0 }

// PathMM returns the path through gas that a contrast stands for. No path is longer than the vessel is deep.
func (s Scale) PathMM(contrast float64) float64 {
	path := s.Response.Path(contrast)
	if s.maxPathMM > 0 {
		return min(path, s.maxPathMM)
	}
	return path
}

// The standard uncertainties of what a scale may rest on, as shares of a volume.
const (
	// widthError is how far bubbles may be from being as deep as wide, on average and as they are measured. On drawn
	// films of ordinary bubbles, the volumes came out within this share.
	widthError = 0.05
	// rimError allows for the angle at which gas meets the walls: at 150°, a rim has 0.6 of a half circle's width.
	rimError = 0.4
	// filledError allows for the outline and the rim of a disc, and for a film of liquid on the walls.
	filledError = 0.04
	// imageError is what the halo, the afterglow and the background leave wrong in a bubble's contrast.
	imageError = 0.02
	// scatterError is the share of the liquid's scatter that the vessel without liquid may lack.
	scatterError = 0.4
	// unknownScatterError is the usual share of scatter, by which volumes are too small if none is allowed for.
	unknownScatterError = 0.25
)

// contradictionSigmas is by how many standard errors two facts must differ to contradict each other.
const contradictionSigmas = 2

// Liquid on the walls can leave a disc so little of the vessel's depth, and errors can give it so much.
const leastFilled, mostFilled = 0.6, 1.2

// Fix returns the scale that rests on the best of the facts.
func Fix(f Facts) Scale {
	s := Scale{RestsOn: film.DepthEqualsWidth, maxPathMM: f.DepthMM}
	switch {
	case f.Response != (model.Response{}):
		s.Response, s.RestsOn = f.Response, film.GivenAttenuation
	case f.AttenuationPerMM > 0:
		s.Response, s.RestsOn = model.Response{Attenuation: f.AttenuationPerMM}, film.GivenAttenuation
		s.warn(f.warnOfAttenuation())
	case s.fixByTabulated(f):
	case len(f.Sample) == 0:
		return s
	case s.fixByGauge(f):
	default:
		s.fixByShape(f)
	}
	s.warn(f.warnOfDiscs(s))
	s.warn(f.warnOfDepth(s))
	return s
}

func (s *Scale) warn(w warning.Warning) { s.Warnings = append(s.Warnings, warning.Collect(w)...) }

// fixByTabulated takes the scatter from the gauge and the liquid's attenuation, if both are known and go together.
func (s *Scale) fixByTabulated(f Facts) bool {
	if f.Contrast == 0 || f.TabulatedPerMM == 0 {
		return false
	}
	brightening := exact.Exp(f.Contrast) - 1
	direct := brightening / model.Brightening(f.DepthMM, f.TabulatedPerMM)
	gaugeError := f.Error * (1 + brightening) / brightening
	ownError := exact.Hypot(gaugeError, imageError)
	if direct > 1+float64(contradictionSigmas*exact.Hypot(ownError, widthError)) {
		s.warn(f.warnOfTooBrightGauge())
		return false
	}
	s.Response = model.Response{Attenuation: direct * f.TabulatedPerMM, Scatter: 1 - direct}
	s.RestsOn = film.VesselAndTabulated
	s.Error = exact.Hypot(ownError, scatterError*s.Response.Scatter/brightening)
	s.warn(f.warnOfTabulated(*s))
	return true
}

// fixByGauge draws the curve through the gauge's point, if there is one and the bubbles go together with it.
func (s *Scale) fixByGauge(f Facts) bool {
	if f.Contrast == 0 {
		return false
	}
	through := func(hardening float64) model.Response {
		return model.Response{Hardening: hardening}.Through(f.DepthMM, f.Contrast)
	}
	if f.fillsDepth() {
		filled := f.depthOverExpected(through(f.Hardening)).value
		if filled < leastFilled || filled > mostFilled {
			s.warn(f.warnOfGauge(filled))
			return false
		}
		s.Response, s.RestsOn = through(f.Hardening), film.VesselAndFilledDepth
		s.Error = exact.Hypot(filledError, f.Error/f.Contrast)
		return true
	}

	// The more the beam hardens, the deeper are the bubbles. Their own images tell the hardening to within this.
	const hardeningTolerance = 1.2
	maxHardening := f.Hardening + hardeningTolerance
	least := f.depthOverExpected(through(0))
	switch {
	case exact.Log(least.value) > contradictionSigmas*least.scaleError():
		s.Response, s.RestsOn, s.Error = through(0), film.VesselAlone, unknownScatterError
		s.warn(f.warnOfDeepBubbles(least.value))
		return true
	case f.depthOverExpected(through(maxHardening)).value < 1:
		s.warn(f.warnOfGauge(least.value))
		return false
	}
	const halvings = 12 // leave a thousandth of the hardening open
	low, high := 0.0, maxHardening
	for range halvings {
		if middle := float64((low + high) / 2); f.depthOverExpected(through(middle)).value < 1 {
			low = middle
		} else {
			high = middle
		}
	}
	s.Response, s.RestsOn = through(low), film.VesselAndDepthEqualsWidth
	s.restOnShape(f, widthError)
	return true
}

// fixByShape takes the bubbles to be as deep as their outlines suggest.
func (s *Scale) fixByShape(f Facts) {
	s.Response = model.Response{Attenuation: 1, Hardening: f.Hardening}
	switch {
	case f.fillsDepth():
		s.RestsOn = film.FilledDepth
		s.restOnShape(f, filledError)
	case f.DepthMM == 0 && f.areDiscs():
		s.RestsOn = film.RoundRim
		s.restOnShape(f, rimError)
	default:
		s.restOnShape(f, widthError)
	}
}

// restOnShape scales the response until the bubbles have their expected depths, which are uncertain by a share.
func (s *Scale) restOnShape(f Facts, assumptionError float64) {
	ratio := f.depthOverExpected(s.Response)
	s.Response.Attenuation *= ratio.value
	s.Error = exact.Hypot(assumptionError, ratio.standardError)
	s.warn(f.warnOfUnevenContrast(ratio))
}

// expectedDepthMM returns a bubble's depth by its shape: its width, unless the walls have flattened it.
func (f Facts) expectedDepthMM(b Bubble) float64 {
	switch {
	case f.DepthMM > 0:
		return math.Min(b.WidthMM, f.DepthMM)
	case f.RimMM > 0:
		return math.Min(b.WidthMM, 2*f.RimMM)
	}
	return b.WidthMM
}
