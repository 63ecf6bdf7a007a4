package verdict

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

const (
	// soundScatterPct is how far sound films' attenuations scatter beyond their statistical errors, since
	// their bubbles differ in size and shape.
	soundScatterPct = 2
	// pairSigmas is by how many standard errors the only two sequences of a campaign may differ.
	pairSigmas = 3
)

// Scales compares the sequences whose volumes assume bubbles as deep as wide. In one liquid and one beam they
// must learn one attenuation, unless that assumption fails for some. The zero Scales has no sequence.
type Scales struct {
	all []scale
}

// A scale is the attenuation that a sequence has learned.
type scale struct {
	sequence string
	perMM    float64
	logError float64 // the standard error of the logarithm of perMM
}

// Add takes what a sequence has learned, which may be nil.
func (s *Scales) Add(sequence string, learned *film.Summary) {
	if !learned.AssumesWidth() || table.OrZero(learned.AttenuationPerMM) <= 0 {
		return
	}
	errorPct := exact.Hypot(table.OrZero(learned.AttenuationErrorPct), soundScatterPct)
	s.all = append(s.all, scale{sequence, *learned.AttenuationPerMM, errorPct / 100})
}

// Disagreement returns a warning if a sequence's scale differs from another's beyond their errors, and else
// the zero Warning. The message names the sequence that differs most clearly.
func (s *Scales) Disagreement(sequence string) warning.Warning {
	i := slices.IndexFunc(s.all, func(c scale) bool { return c.sequence == sequence })
	if i < 0 {
		return warning.Warning{}
	}
	own, farthest, most := s.all[i], scale{}, 0.0
	for _, other := range s.all {
		sigmas := math.Abs(exact.Log(own.perMM/other.perMM)) / exact.Hypot(own.logError, other.logError)
		if sigmas > most {
			farthest, most = other, sigmas
		}
	}
	if most <= s.allowedSigmas() {
		return warning.Warning{}
	}
	return warning.New(warning.ScalesDisagree,
		"with bubbles as deep as wide, this film has an attenuation of %.3g/mm and the sequence %q has %.3g/mm, "+
			"which is further apart than their errors allow. The bubbles' depth or the beam differs, so their "+
			"volumes cannot be compared. Give vessel.depth_mm with vessel.headspace and, for neutrons, "+
			"vessel.tabulated_attenuation_per_mm", own.perMM, farthest.sequence, farthest.perMM)
}

// allowedSigmas grows with the pairs of sequences, so that a large campaign has no more false alarms than one
// pair has. A Gaussian's tail beyond z falls faster than exp(−z²/2), so 2·ln(pairs) is added to z².
func (s *Scales) allowedSigmas() float64 {
	pairs := max(len(s.all)*(len(s.all)-1)/2, 1)
	return math.Sqrt(pairSigmas*pairSigmas + float64(2*exact.Log(float64(pairs))))
}
