package refine

import (
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A bubble's elongation is the length of the vector (flat, skew), and gives its aspect ratio. Even if
// both parts are right on average, the length is not: noise across the vector lengthens it, and
// smoothing away a true wobble shortens it. Either would bend a profile of aspect ratios.

// elongationVariance returns the mean variance of the elongation's two parts.
func (s *single) elongationVariance() float64 {
	return float64((s.variances[model.TermFlat] + s.variances[model.TermSkew]) / 2)
}

// restoreElongation adds a variance, which may be negative, to the square of the elongation. The
// correction fades for a bubble that is nearly round, whose direction is not known.
func (s *single) restoreElongation(variance float64) {
	t := &s.Terms
	squared := float64(t[model.TermFlat]*t[model.TermFlat]) + float64(t[model.TermSkew]*t[model.TermSkew])
	if squared == 0 || variance == 0 {
		return
	}
	fade := 1 - exact.Exp(-squared/max(variance, -variance))
	share := 1 + variance*fade/(2*squared)
	t[model.TermFlat] *= share
	t[model.TermSkew] *= share
}

// lostVariance returns what a smoothed node's elongation lacks. Its variance is that of the wobble
// that smoothing has missed, and of the noise in the track's mean, which counts the other way.
func lostVariance(smoothed, alone *single, frames int) float64 {
	noiseOfMean := alone.elongationVariance() / float64(frames)
	return smoothed.elongationVariance() - float64(2*noiseOfMean)
}
