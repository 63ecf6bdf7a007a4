// Package verdict judges whether the numbers of a sequence can be trusted.
//
// An Evidence takes the rows of one sequence's tables, and Judge turns them into a verdict and its
// warnings. The package reads and writes nothing, so a report and a terminal can show the same words.
package verdict

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// A Verdict is the judgement of a sequence in one word.
type Verdict string

// The verdicts.
const (
	Good   Verdict = "good"   // no frame failed, and any warning is accepted
	Check  Verdict = "check"  // there are results, but also a failed frame or a warning that is not accepted
	Failed Verdict = "failed" // no frame was processed
)

// A Judgement is what the evidence says of a sequence.
type Judgement struct {
	// Verdict sums the judgement up.
	Verdict Verdict
	// Warnings say in plain words why to doubt the numbers. Those of the tally come first.
	Warnings []warning.Warning
	// FaintOrHidden counts the rows of tracks that are measurements, and no detections.
	FaintOrHidden int
	// Medians describe the typical bubble.
	Medians Medians
	// Eliminations say which stages removed the candidates.
	Eliminations Eliminations
}

// Medians are exact up to sampleSize rows, and taken from a fair sample beyond. Of two middle
// values the upper one counts. A median of no rows is NaN.
type Medians struct {
	DiameterMM float64 // of the detections, and of the faint and hidden track points
	RiseMMS    float64 // the upward velocity of the track points that are not interpolated
	ChiSquared float64 // the reduced χ² of the detections; 0 under the method mrif, which fits nothing
}

// Judge weighs the rows so far, together with a tally of the same frames: the run's, or Evidence.Tally.
// The evidence is left as it is, so more rows may follow.
func (e *Evidence) Judge(tally journal.Tally) Judgement {
	medians := Medians{
		DiameterMM: median(e.diametersMM.Values),
		RiseMMS:    median(e.risesMMS.Values),
		ChiSquared: median(e.chiSquared.Values),
	}
	warnings := e.warnings(tally, medians)
	return Judgement{
		Verdict:       decide(tally, warnings),
		Warnings:      warnings,
		FaintOrHidden: e.faintOrHidden(),
		Medians:       medians,
		Eliminations:  e.eliminations(),
	}
}

// Finding returns what the judgement adds to the tally that Judge was given.
func (j Judgement) Finding(tally journal.Tally) journal.Finding {
	return NewFinding(tally, j.Warnings[len(tally.Messages):], j.FaintOrHidden)
}

// NewFinding returns the finding of a sequence that has further warnings than those of its tally.
func NewFinding(tally journal.Tally, further []warning.Warning, faintOrHidden int) journal.Finding {
	return journal.Finding{
		Verdict:         string(decide(tally, append(tally.Warnings(), further...))),
		FurtherWarnings: warning.Messages(further),
		FurtherCoded:    further,
		FaintOrHidden:   faintOrHidden,
	}
}

func decide(tally journal.Tally, warnings []warning.Warning) Verdict {
	switch {
	case tally.FramesDone == 0:
		return Failed
	case tally.FramesFailed > 0 || warning.AnyUnaccepted(warnings):
		return Check
	default:
		return Good
	}
}

// median works on a copy: a median reorders its argument, and the order of a sample decides which
// value a later row replaces.
func median(values []float64) float64 {
	return stats.MedianOr(slices.Clone(values), math.NaN())
}

// AddVelocity adds a bubble's velocity where there is no row of tracks yet. y points up.
func (e *Evidence) AddVelocity(vxMMS, vyMMS float64) { e.headings.add(vxMMS, vyMMS) }

// Urgent returns the warnings that call for a change at the camera, given how many frames were added.
func (e *Evidence) Urgent(frames int) []warning.Warning {
	w := warningList{examples: e.examples}
	e.checkSaturation(&w, frames)
	e.checkDirection(&w)
	return w.all
}
