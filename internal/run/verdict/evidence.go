package verdict

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

const (
	// sampleSize bounds the values that are kept for each median. A sample of this size takes 160 kB,
	// and the rank of its median is off by about 0.35% (one standard deviation).
	sampleSize = 20000

	// nearLimitFactor is how close to a limit of the logical filters an area counts as at that limit.
	// It is 7% in diameter. A wider band would take in bubbles that are safely within the limit.
	nearLimitFactor = 1.15

	// barelyMargin is how far above fit.min_significance a detection only barely stands out. It is one
	// standard deviation of the noise, by which the same bubble could as well have been missed.
	barelyMargin = 1
)

// Evidence gathers what the tables say of one sequence. Its size does not grow with the sequence.
//
// Add the rows of each of the tables frames, bubbles and tracks in the table's order, since the samples
// depend on it.
type Evidence struct {
	settings pipeline.Settings
	view     orient.View
	learned  *film.Summary // nil if each frame was measured alone

	tally journal.Tally // of the rows
	// examples has, for the warnings that count rows, the frame that shows the cause best.
	examples map[warning.Code]example

	// From the frames whose status is ok.
	levels      reservoir.Sample[float64]
	candidates  candidates
	unconverged int64
	mostMasked  int64 // pixels in one frame
	saturation  saturation

	// From the bubbles.
	chiSquared        reservoir.Sample[float64]
	barelySignificant int

	// From the bubbles, and from the tracks' faint and hidden rows.
	nearMinArea int
	nearMaxArea int

	// From the tracks or from the bubbles; see DiametersMM.
	diametersMM reservoir.Sample[float64]

	// From the tracks.
	risesMMS     reservoir.Sample[float64]
	headings     headings
	trackPoints  int
	interpolated int
	faint        int
	hidden       int
}

// NewEvidence returns empty evidence of a sequence that was run with the settings, in a view. What was
// learned from its film is nil if each frame was measured alone.
func NewEvidence(settings pipeline.Settings, view orient.View, learned *film.Summary) *Evidence {
	return &Evidence{settings: settings, view: view, learned: learned, examples: map[warning.Code]example{}}
}

// An example is a frame that shows the cause of a warning.
type example struct {
	frame    int64
	severity float64
}

// offer makes a frame the example of a warning, unless an earlier one is at least as severe.
func (e *Evidence) offer(code warning.Code, frame int64, severity float64) {
	if best, exists := e.examples[code]; !exists || severity > best.severity {
		e.examples[code] = example{frame, severity}
	}
}

// Tally counts the frames and bubbles among the rows so far, for a caller who has no tally of a run.
func (e *Evidence) Tally() journal.Tally { return e.tally }

// AddFrame adds a row of the table frames. A frame whose status is not ok is only counted.
func (e *Evidence) AddFrame(f table.Frame) {
	if f.Status == table.StatusFailed {
		e.tally.FramesFailed++
		return
	}
	e.tally.FramesDone++
	if f.Status != table.StatusOK {
		return
	}
	e.levels.Add(table.OrZero(f.Level), sampleSize)
	e.candidates.add(f)
	e.unconverged += table.OrZero(f.Unconverged)
	e.mostMasked = max(e.mostMasked, table.OrZero(f.MaskedPixels))
	e.addSaturation(f)

	passed := table.OrZero(cmp.Or(f.SegmentsSignificant, f.SegmentsLuminance))
	filtered := table.OrZero(f.SegmentsGlobal) - table.OrZero(f.SegmentsLuminance)
	e.offer(warning.DimBeam, f.Frame, -table.OrZero(f.Level))
	e.offer(warning.BrightFrames, f.Frame, table.OrZero(f.Level))
	e.offer(warning.MostlyMasked, f.Frame, float64(table.OrZero(f.MaskedPixels)))
	e.offer(warning.UnconvergedFits, f.Frame, float64(table.OrZero(f.Unconverged)))
	e.offer(warning.LogicalRejections, f.Frame, float64(passed-table.OrZero(f.Bubbles)))
	e.offer(warning.FilterRejections, f.Frame, float64(filtered))
}

// AddBubble adds a row of the table bubbles.
func (e *Evidence) AddBubble(b table.Bubble) {
	e.tally.Bubbles++
	e.addArea(b.Frame, b.Shape)
	if !e.tracksAreFitted() {
		e.diametersMM.Add(b.DiameterMM, sampleSize)
	}
	e.chiSquared.Add(table.OrZero(b.ChiSquared), sampleSize)
	e.offer(warning.PoorFit, b.Frame, table.OrZero(b.ChiSquared))
	if b.Significance != nil && *b.Significance < e.settings.Fit.MinSignificance+barelyMargin {
		e.barelySignificant++
		e.offer(warning.BarelySignificant, b.Frame, -*b.Significance)
	}
}

func (e *Evidence) addArea(frame int64, b table.Shape) {
	limits := e.settings.Logical
	switch {
	case b.AreaPx < nearLimitFactor*limits.MinAreaPx:
		e.nearMinArea++
		e.offer(warning.AtMinArea, frame, -b.AreaPx)
	case limits.MaxAreaPx > 0 && b.AreaPx > limits.MaxAreaPx/nearLimitFactor:
		e.nearMaxArea++
		e.offer(warning.AtMaxArea, frame, b.AreaPx)
	}
}

// AddTrack adds a row of the table tracks, which is one point of a track.
func (e *Evidence) AddTrack(t table.Track) {
	e.trackPoints++
	if t.IsInterpolated() {
		e.interpolated++
		e.offer(warning.MissedDetections, t.Frame, 0)
		return
	}
	if t.VYMMS != nil {
		e.risesMMS.Add(*t.VYMMS, sampleSize)
		e.headings.add(table.OrZero(t.VXMMS), *t.VYMMS)
	}
	if e.tracksAreFitted() {
		e.diametersMM.Add(t.DiameterMM, sampleSize)
	}
	if !t.IsFaintOrHidden() { // the table bubbles has given the area
		return
	}
	e.addArea(t.Frame, t.Shape)
	if *t.Basis == table.BasisFaint {
		e.faint++
	} else {
		e.hidden++
	}
}

// DiametersMM returns a fair sample of the diameters so far. They are the tracks', if those were fitted to
// the pixels, and else the bubbles'. A faint bubble's few detections scatter far more than its size does.
func (e *Evidence) DiametersMM() []float64 { return slices.Clone(e.diametersMM.Values) }

// faintOrHidden counts the measurements that are no detections.
func (e *Evidence) faintOrHidden() int { return e.faint + e.hidden }

func (e *Evidence) methodIsFit() bool { return e.settings.Method == pipeline.MethodFit }

// tracksAreFitted is false where each frame was measured alone.
func (e *Evidence) tracksAreFitted() bool { return e.methodIsFit() && e.learned != nil }
