package scale

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Bubble is the mean of one track.
type Bubble struct {
	Contrast float64 // in the middle
	WidthMM  float64 // the major axis
	Rim      float64 // as in model.Profile
	// LogDepthError is the standard error of the logarithm of the contrast over the width.
	LogDepthError float64
}

// Bubbles are those of a film.
type Bubbles struct {
	// Sample has a track once for each of its rows, or a fair share of those.
	Sample []Bubble
	// Tracks counts all tracks.
	Tracks int
}

// A ratio is the trimmed mean of a quotient over the bubbles. Its other fields are shares.
type ratio struct {
	value         float64
	scatter       float64 // between the tracks
	noise         float64 // of the usual track
	standardError float64 // of the value
}

// scaleError returns the error of a scale that takes the ratio to be 1.
func (r ratio) scaleError() float64 { return exact.Hypot(widthError, r.standardError) }

// meanOf returns the ratio of a quotient. There must be a bubble.
func (b Bubbles) meanOf(quotient func(Bubble) float64) (r ratio) {
	const (
		// The highest and the lowest fifth are left out, so that bad fits do not count.
		trimmedShare = 0.2
		// In a Gaussian, what is left then spans so many standard deviations.
		trimmedSigmas = 1.68
		// singleTrackError stands in for the scatter that a few tracks cannot show.
		singleTrackError = 0.05
	)
	logs := stats.ValuesOf(b.Sample, func(one Bubble) float64 { return exact.Log(quotient(one)) })
	slices.Sort(logs)
	trimmed := int(trimmedShare * float64(len(logs)))
	logs = logs[trimmed : len(logs)-trimmed]
	r.value = exact.Exp(stats.Mean(logs))
	r.scatter = max((logs[len(logs)-1]-logs[0])/trimmedSigmas, singleTrackError)
	r.noise = b.medianOf(func(one Bubble) float64 { return one.LogDepthError })
	r.standardError = exact.Hypot(r.scatter, r.noise) / math.Sqrt(float64(b.Tracks))
	return r
}

// medianOf returns that of a figure; 0 without bubbles.
func (b Bubbles) medianOf(figure func(Bubble) float64) float64 {
	return stats.MedianOr(stats.ValuesOf(b.Sample, figure), 0)
}

// Attenuation returns the one that makes the bubbles as deep as wide under Beer and Lambert's law, for each mm, and
// its standard error as a share. There must be a bubble.
func (b Bubbles) Attenuation() (perMM, standardError float64) {
	r := b.meanOf(func(one Bubble) float64 { return one.Contrast / one.WidthMM })
	return r.value, r.standardError
}

func (b Bubbles) usualWidthMM() float64 {
	return b.medianOf(func(one Bubble) float64 { return one.WidthMM })
}

// areDiscs reports whether most bubbles are flat within a rim.
func (f Facts) areDiscs() bool {
	const maxRim = 0.85 // a dome and a disc of this rim differ by a tenth in volume
	return f.RimMM > 0 && len(f.Sample) > 0 && f.medianOf(func(one Bubble) float64 { return one.Rim }) < maxRim
}

// fillsDepth reports whether most bubbles are too wide to fit between the walls.
func (f Facts) fillsDepth() bool { return f.DepthMM > 0 && f.usualWidthMM() > f.DepthMM }

// depthOverExpected returns the bubbles' depth under a response, over that which their shapes suggest.
func (f Facts) depthOverExpected(r model.Response) ratio {
	return f.meanOf(func(b Bubble) float64 { return r.Path(b.Contrast) / f.expectedDepthMM(b) })
}
