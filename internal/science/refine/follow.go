package refine

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/search"
)

// Options say how a film was taken, and how finely its bubbles are fitted.
type Options struct {
	// Grid says where the pictures' pixels lie in the raw frame.
	Grid model.Grid
	// Shutter says when each row is exposed.
	Shutter film.Shutter
	// ExposureShare is the exposure time over the time from one frame number to the next.
	ExposureShare float64
	// DiameterPx is a guess at a typical bubble's diameter, in raw pixels.
	DiameterPx float64
	// RisePx is how far a bubble usually rises for each frame number, in raw pixels; 0 if unknown.
	// It counts only if no detections are linked.
	RisePx float64
	// BlurPx is σ of the imaging, in raw pixels. It counts only if there are no detections.
	BlurPx float64
	// TrueZero says that a pixel's value is in proportion to the transmission.
	TrueZero bool
	// Harmonics counts the outline's fitted harmonics, from the third on.
	Harmonics int
	// Roughness is a first guess at the amplitude of the third harmonic, over the radius.
	Roughness float64
	// MinSignificance is what a detection has needed, in standard deviations.
	MinSignificance float64
	// MaxGapFrames is the most frames in a row whose pixels may lack a track's bubble.
	MaxGapFrames int
	// Limits bound the bubbles that no single frame has shown.
	Limits Limits
	// First and Last are the numbers of the frames whose results are wanted. The frames before and
	// after them only steady the ends.
	First, Last int64
}

// A Frame is one frame of the film.
type Frame struct {
	Number  int64
	Picture *film.Picture // nil if the frame does not count
}

// Result are what the wanted frames hold.
type Result struct {
	// Tracks are in the order in which they begin.
	Tracks []Track
	// Events are the merges and splits in the order of their frames, also those just before the
	// wanted frames.
	Events []Event
	// Sensitivity is in raw pixels. It is nil if no frame counts.
	Sensitivity *search.Sensitivity
}

// A follower holds the tracks of some frames while they are found and fitted.
type follower struct {
	Options
	step     int64 // the usual difference between the numbers of successive frames
	frames   []*frame
	byNumber map[int64]*frame
	paths    []*path
	events   []event

	optics     model.Optics
	priors     []prior // by term
	depthPrior depthPrior
	// learnedFrom counts the nodes that there were when the priors were learned.
	learnedFrom int
	// threshold is the evidence that a track without detections needs.
	threshold   float64
	sensitivity *search.Sensitivity

	// Memory that is kept from fit to fit.
	lineariser lineariser
	joint      joint
	covariance algebra.Band
}

// Follow finds and fits the tracks of some frames, which are in the order of their numbers.
func Follow(ctx context.Context, frames []Frame, o Options) (Result, error) {
	f := newFollower(frames, o)
	if len(f.frames) == 0 {
		return Result{}, nil
	}
	chains := f.link(frames)
	f.guessOptics()
	f.priors = f.guessPriors()
	f.addChains(f.cores(chains))
	f.dropOddPaths()
	if err := f.grow(ctx); err != nil {
		return Result{}, err
	}
	if err := f.findFaint(ctx); err != nil {
		return Result{}, err
	}
	f.addChains(f.leftovers(chains))
	if err := f.grow(ctx); err != nil {
		return Result{}, err
	}
	if err := f.finish(ctx); err != nil {
		return Result{}, err
	}
	return f.findings()
}

// finish fits all paths from end to end, now that the bubbles around each are known. With what that
// tells, the ends that have lost their bubble try once more.
func (f *follower) finish(ctx context.Context) error {
	f.learn()
	f.learnDepthPrior()
	f.fillGaps(f.paths)
	f.adjustWhole(f.paths, maxPasses)
	f.dropUnsoundEvents()
	f.reviewJunctions()
	f.cutSwaps()
	f.reopen()
	if err := f.grow(ctx); err != nil {
		return err
	}
	f.dropDuplicates()
	f.adjustWhole(f.unsettled(), maxPasses)
	f.cutAtNozzles()
	f.dropUnsoundEvents()
	return nil
}
