// Package census draws the conclusions that need all of a film: the attenuation, a summary of what
// was learned, and warnings where the film contradicts the campaign.
package census

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/associate"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/science/search"
)

// Given is what the campaign says of a film.
type Given struct {
	PixelSizeMM float64 // at the sample
	// AttenuationPerMM is 0 if it is to be learned.
	AttenuationPerMM float64
	// Vessel is zero without the keys vessel.
	Vessel  gauge.Vessel
	Shutter film.Shutter // its Delay is 0 if none was given
	// View takes a place to the stored frame, where the user looks for it.
	View orient.View
	// MinAreaPx is the area below which no bubble is reported.
	MinAreaPx float64
	// WantsBackground says that every range of frames should have a still background.
	WantsBackground bool
}

// sampleSize bounds the values that are kept for each median, whose rank is then off by about 0.35%.
const sampleSize = 20000

// A Census takes a film's backgrounds, then its tracks, and then its rows. Its size does not grow
// with the film.
type Census struct {
	given Given

	// From the ranges of frames that share a background.
	ranges, backgrounds int
	blindShares         float64 // added up over the backgrounds
	unsteadyShare       float64 // the largest
	afterglows          reservoir.Sample[float64]
	bare, spotted       occasions
	spots               []film.Spot // of the first range that has any

	// From the tracks.
	tracks            int
	lostTracks        int
	falseTracks       float64 // expected
	doubts            associate.Doubts
	logAttenuations   reservoir.Sample[float64] // for each pixel; a track's comes once for each point
	attenuationErrors reservoir.Sample[float64] // of those logarithms
	logGases          reservoir.Sample[float64] // in square pixels; one for each track
	speedSteps        reservoir.Sample[estimate.Measurement]
	sensitivities     reservoir.Sample[search.Sensitivity] // one for each tracking range

	// From the rows.
	largestShiftPx           float64
	diametersMM, risesMMS    reservoir.Sample[float64]
	pathNoises, outlineNoise reservoir.Sample[float64]
}

// occasions counts the ranges in which something was so.
type occasions struct {
	count int
	first int64 // the number of the last frame of the first of them
}

func (o *occasions) add(lastFrame int64) {
	if o.count == 0 {
		o.first = lastFrame
	}
	o.count++
}

// New returns an empty census.
func New(given Given) *Census { return &Census{given: given} }

// AddBackground adds what was learned from the range that ends with a frame.
func (c *Census) AddBackground(lastFrame int64, f film.Findings) {
	c.ranges++
	if f.Frames > 0 {
		c.afterglows.Add(f.Afterglow, sampleSize)
	}
	if f.Floor == 0 {
		if f.Frames > 0 { // without beam there is nothing to measure either
			c.bare.add(lastFrame)
		}
		return
	}
	c.backgrounds++
	c.blindShares += f.BlindShare
	c.unsteadyShare = max(c.unsteadyShare, f.UnsteadyShare)
	if len(f.Spots) > 0 {
		if c.spotted.count == 0 {
			c.spots = f.Spots
		}
		c.spotted.add(lastFrame)
	}
}

// AddTrack adds a track.
func (c *Census) AddTrack(t estimate.TrackSummary) {
	c.tracks++
	c.falseTracks += t.FalseChance
	if t.IsLost {
		c.lostTracks++
	}
	c.logGases.Add(t.LogGas, sampleSize)
	for range t.Points {
		c.logAttenuations.Add(t.LogAttenuation, sampleSize)
		c.attenuationErrors.Add(t.LogAttenuationError, sampleSize)
	}
	if step := t.SpeedStep; step.Weight > 0 {
		c.speedSteps.Add(step, sampleSize)
	}
}

// AddDoubts adds what the tracks of some frames leave open.
func (c *Census) AddDoubts(d associate.Doubts) { c.doubts.Add(d) }

// AddFrame adds one frame's rows of the tables frames, bubbles and tracks.
func (c *Census) AddFrame(frame table.Frame, bubbles []table.Bubble, points []table.Track) {
	shiftPx := exact.Hypot(table.OrZero(frame.ShiftXPx), table.OrZero(frame.ShiftYPx))
	c.largestShiftPx = max(c.largestShiftPx, shiftPx)
	for _, p := range points {
		if p.IsInterpolated() {
			continue
		}
		c.diametersMM.Add(p.DiameterMM, sampleSize)
		if p.VYMMS != nil {
			c.risesMMS.Add(*p.VYMMS, sampleSize)
		}
		if p.Bridged { // there is no single frame's fit to compare with
			continue
		}
		single := bubbles[*p.Bubble]
		path := exact.Hypot(*p.XErrorPx, *p.YErrorPx) / exact.Hypot(*single.XErrorPx, *single.YErrorPx)
		c.pathNoises.Add(100*path, sampleSize)
		errorMM, singleErrorMM := *p.DiameterErrorMM, *single.DiameterErrorMM
		c.outlineNoise.Add(100*errorMM/singleErrorMM, sampleSize)
	}
}

// AttenuationPerMM returns the attenuation that gives the volumes; NaN if there is no track to
// learn it from.
func (c *Census) AttenuationPerMM() float64 {
	if c.given.AttenuationPerMM > 0 {
		return c.given.AttenuationPerMM
	}
	learned, _ := c.learnedAttenuation()
	return learned
}

// assumptionError is how far bubbles may be from being as deep as wide, on average and as they are
// measured. On drawn films of ordinary bubbles, the volumes came out within this share.
const assumptionError = 0.05

// learnedAttenuation returns the attenuation that makes the bubbles as deep as wide, and the
// scatter between the tracks, as a share.
func (c *Census) learnedAttenuation() (perMM, scatter float64) {
	const (
		// The highest and the lowest fifth are left out, so that bad fits do not count.
		trimmedShare = 0.2
		// In a Gaussian, what is left then spans so many standard deviations.
		trimmedSigmas = 1.68
		// singleTrackError stands in for the scatter that a few tracks cannot show.
		singleTrackError = 0.05
	)
	values := slices.Sorted(slices.Values(c.logAttenuations.Values))
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	trimmed := int(trimmedShare * float64(len(values)))
	values = values[trimmed : len(values)-trimmed]
	scatter = max((values[len(values)-1]-values[0])/trimmedSigmas, singleTrackError)
	return exact.Exp(stats.Mean(values)) / c.given.PixelSizeMM, scatter
}

// attenuationError returns how far the learned attenuation may be from the true one, as a share. The
// census must have a track.
func (c *Census) attenuationError() float64 {
	_, scatter := c.learnedAttenuation()
	ofOneTrack := exact.Hypot(scatter, *median(c.attenuationErrors))
	return exact.Hypot(assumptionError, ofOneTrack/math.Sqrt(float64(c.tracks)))
}

// Summary returns the figures of the whole film.
func (c *Census) Summary() film.Summary {
	s := film.Summary{
		Ranges:          c.ranges,
		Backgrounds:     c.backgrounds,
		BlindPct:        100 * c.blindShares / float64(max(c.backgrounds, 1)),
		Afterglow:       table.OrZero(median(c.afterglows)),
		DiameterMM:      median(c.diametersMM),
		RiseSpeedMMS:    median(c.risesMMS),
		FalseTracks:     new(c.falseTracks),
		GammaSpots:      c.doubts.GammaSpots,
		ShiftPx:         c.largestShiftPx,
		VolumesRestOn:   film.DepthEqualsWidth,
		PathNoisePct:    median(c.pathNoises),
		OutlineNoisePct: median(c.outlineNoise),
	}
	if diameterMM, setBy, ok := c.smallest(); ok {
		s.SmallestDiameterMM, s.SmallestSetBy = &diameterMM, setBy
	}
	isGiven := c.given.AttenuationPerMM > 0
	if isGiven {
		s.VolumesRestOn = film.GivenAttenuation
	}
	if c.tracks > 0 {
		learned, _ := c.learnedAttenuation()
		s.AttenuationPerMM = &learned
		if !isGiven {
			s.VolumeScaleErrorPct = new(100 * c.attenuationError())
		}
	}
	return s
}

// median returns nil for an empty sample.
func median(sample reservoir.Sample[float64]) *float64 {
	if len(sample.Values) == 0 {
		return nil
	}
	return new(stats.Median(slices.Clone(sample.Values)))
}
