package associate

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/search"
	"github.com/bubblescan/bubblescan/internal/science/void"
)

// Options say how a film was taken, and what counts as a bubble.
type Options struct {
	estimate.Options
	// MinSignificance is what a detection has needed, in standard deviations.
	MinSignificance float64
	// MaxGapFrames is the most frames in a row whose pixels may lack a track's bubble.
	MaxGapFrames int
	// Limits bound the bubbles that no single frame has shown.
	Limits Limits
	// BelievesStill says that the user takes what stands still for bubbles, and so wants no background.
	BelievesStill bool
	// VoidCellPx is about the side of a cell of Result.Void, in raw pixels.
	VoidCellPx float64
}

// A Result is what the wanted frames hold.
type Result struct {
	// Tracks are in the order in which they begin.
	Tracks []estimate.Track
	// Events are the merges and splits in the order of their frames, also those just before the
	// wanted frames.
	Events []Event
	// Sensitivity is in raw pixels. It is nil if no frame counts.
	Sensitivity *search.Sensitivity
	// Optics is nil if no bubble has shown them.
	Optics *estimate.Optics
	// Void is the gas that the pixels show.
	Void void.Sums
	Doubts
}

// Doubts are what the tracks of some frames leave open. The json tags name their stored columns.
type Doubts struct {
	// GammaSpots counts the finds that are as narrow as gamma spots, and that no other frame continues.
	GammaSpots int64 `json:"gamma_spots"`
	// FaintInPattern counts the paths that rise, and are little stronger than the changes of the beam's pattern.
	// The weakest of them are not reported.
	FaintInPattern int64 `json:"faint_in_pattern"`
	// Jitter is the quick motion that the tracks have in common.
	estimate.Jitter
	// Failures are what could not be fitted, and is left out.
	Failures []Failure `json:"failures"`
}

// Add adds the doubts of later frames.
func (d *Doubts) Add(later Doubts) {
	d.GammaSpots += later.GammaSpots
	d.FaintInPattern += later.FaintInPattern
	d.Jitter.Add(later.Jitter)
	d.Failures = append(d.Failures, later.Failures...)
}

// A Failure is a track, or a step, whose fit has broken down. The json tags name its stored columns.
type Failure struct {
	Frame int64  `json:"frame"` // the number of the first wanted frame that lacks it
	Cause string `json:"cause"` // for those who mend the program
}

// A follower holds the paths of some frames while they are found.
type follower struct {
	*estimate.Fitter
	minSignificance float64
	maxGapFrames    int
	limits          Limits
	believesStill   bool
	voidCellPx      float64

	// threshold is the evidence that a track without detections needs.
	threshold   float64
	sensitivity *search.Sensitivity
	noise       noise
	clearPaths  map[*estimate.Path]bool // those that need no decoys
	doubts      Doubts

	beforeMove estimate.Snapshot
}

// Follow finds and fits the tracks of some frames, which are in the order of their numbers. It fails only
// if the context ends.
func Follow(ctx context.Context, frames []estimate.Input, o Options) (Result, error) {
	f := newFollower(frames, o)
	if len(f.Frames) == 0 {
		return Result{}, nil
	}
	var chains []chain
	for _, step := range []func(){
		func() { chains = f.link(frames) },
		func() { f.addCores(chains) },
		func() { f.grow(ctx) },
		func() { f.findFaint(ctx) },
		f.fitAll,
		f.learnNoise,
		func() { f.improve(ctx, chains) },
		f.LearnOptics,
		f.addUnconfirmable,
	} {
		if err := estimate.Guard(step); err != nil {
			f.fail(f.First, err)
		}
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
	}
	return f.findings(), nil
}

func newFollower(frames []estimate.Input, o Options) *follower {
	return &follower{
		Fitter:          estimate.NewFitter(frames, o.Options),
		minSignificance: o.MinSignificance,
		maxGapFrames:    o.MaxGapFrames,
		limits:          o.Limits,
		believesStill:   o.BelievesStill,
		voidCellPx:      o.VoidCellPx,
		threshold:       usualThreshold,
	}
}

func (f *follower) fail(frame int64, cause error) {
	f.doubts.Failures = append(f.doubts.Failures, Failure{Frame: max(frame, f.First), Cause: cause.Error()})
}

// fitAll fits all paths from end to end, now that the bubbles around each are known.
func (f *follower) fitAll() {
	f.Learn()
	f.LearnDepthPrior()
	f.fillGaps(f.Paths)
	f.AdjustWhole(f.Paths)
}
