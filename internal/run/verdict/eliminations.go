package verdict

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// Eliminations are a row of the paper's Table 1: the candidates that each stage removed, in percent
// of those that it received. A rate is not finite if its stage received none.
type Eliminations struct {
	MRIFPct      float64 // negative if MRIF split more segments than it removed
	LuminancePct float64 // by the luminance filter
	FitPct       float64 // fitted, but not accepted; NaN under the method mrif
	LogicalPct   float64 // by the logical filters
	TotalPct     float64 // of the global filter's segments, or under the method fit of those fitted
	RemainderPct float64 // 100 less TotalPct
}

// candidates counts, over all frames, what was left after each stage.
type candidates struct {
	global      int64
	mrif        int64
	luminance   int64
	fitted      int64
	significant int64
	bubbles     int64

	// What the logical filters removed.
	beyondArea        int64
	beyondAspectRatio int64
}

func (c *candidates) add(f table.Frame) {
	c.global += table.OrZero(f.SegmentsGlobal)
	c.mrif += table.OrZero(f.SegmentsMRIF)
	c.luminance += table.OrZero(f.SegmentsLuminance)
	c.fitted += table.OrZero(f.SegmentsFitted)
	c.significant += table.OrZero(f.SegmentsSignificant)
	c.bubbles += table.OrZero(f.Bubbles)
	c.beyondArea += table.OrZero(f.RemovedByArea)
	c.beyondAspectRatio += table.OrZero(f.RemovedByAspectRatio)
}

func (e *Evidence) eliminations() Eliminations {
	c := e.candidates
	rates := Eliminations{
		MRIFPct:      removedPct(c.global, c.mrif),
		LuminancePct: removedPct(c.mrif, c.luminance),
		LogicalPct:   removedPct(e.beforeLogicalFilters(), c.bubbles),
	}
	if e.methodIsFit() {
		rates.FitPct = removedPct(c.fitted, c.significant)
		// The fit's search adds candidates, so the total starts after the search.
		rates.TotalPct = removedPct(c.fitted, c.bubbles)
	} else {
		rates.FitPct = math.NaN()
		rates.TotalPct = removedPct(c.global, c.bubbles)
	}
	rates.RemainderPct = 100 - rates.TotalPct
	return rates
}

// beforeLogicalFilters returns the number of candidates that those filters received.
func (e *Evidence) beforeLogicalFilters() int64 {
	if e.methodIsFit() {
		return e.candidates.significant
	}
	return e.candidates.luminance
}

// removedPct is the percentage of its input that a stage removed.
func removedPct(before, after int64) float64 {
	return 100 * float64(before-after) / float64(before)
}
