package activities

import (
	"context"
	"fmt"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/cache"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A calibrationInput is the part of a stage's input that says how frames are cropped and corrected.
type calibrationInput struct {
	dark, flat sealed.Object // mean images; zero where the sequence has none
	mask       string        // the bytes of a source.Mask
	alignment  source.Alignment
	view       orient.View
	preprocess pipeline.PreprocessSettings
}

func (j *job) gatherCalibration(ctx context.Context) (calibrationInput, error) {
	dark, err := j.meanReceipt(ctx, j.part, plan.MeanDark)
	if err != nil {
		return calibrationInput{}, err
	}
	flat, err := j.meanReceipt(ctx, j.part, plan.MeanFlat)
	if err != nil {
		return calibrationInput{}, err
	}
	s := j.part.Sequence
	mask := string(j.part.Mask)
	return calibrationInput{dark.Output, flat.Output, mask, j.part.Alignment, s.View(), s.Preprocess}, nil
}

type partOfRun struct {
	run  plan.Run
	part int
}

// meanReceipt returns the receipt of one of a sequence's mean images; zero if it has no such mean.
func (j *job) meanReceipt(ctx context.Context, sequence plan.Part, mean string) (journal.Receipt, error) {
	part, ok := sequence.Calibration[mean]
	if !ok {
		return journal.Receipt{}, nil
	}
	return j.activities.means.Get(partOfRun{j.task.Run, part}, func() (journal.Receipt, error) {
		cause, err := j.run.Failure(ctx, part)
		if err != nil {
			return journal.Receipt{}, err
		}
		if cause != "" {
			return journal.Receipt{}, plan.BadInput{Err: fmt.Errorf("%s: %s", mean, cause)}
		}
		return j.run.Receipt(ctx, part, plan.Combine, 0)
	})
}

type calibrationCache = cache.Cache[calibrationInput, *pipeline.Calibration]

// load returns the calibration, which all tasks of a sequence in this process share. It is nil
// without dark, flat and mask.
func (c calibrationInput) load(ctx context.Context, t tools) (*pipeline.Calibration, error) {
	return t.calibrations.Get(c, func() (*pipeline.Calibration, error) {
		means, err := recording.ReadMeans(ctx, t.objects, c.dark, c.flat, source.Mask(c.mask), c.alignment)
		if err != nil {
			return nil, err
		}
		calibration, err := means.Calibration(c.view, c.preprocess)
		if err != nil {
			return nil, plan.BadInput{Err: err}
		}
		return calibration, nil
	})
}

// readInView returns what the view shows of a mean; nil if there is no mean, or no crop. The crop is empty
// if no frame of the sequence can be read, and then each frame gives its own cause.
func (c calibrationInput) readInView(
	ctx context.Context, t tools, mean sealed.Object, alignment orient.Turn,
) (*pipeline.Image, error) {
	whole, err := new(recording.MeanReader).Read(ctx, t.objects, mean)
	if err != nil {
		return nil, err
	}
	inView, err := frames.InView(whole, alignment, c.view)
	if err != nil {
		return nil, plan.BadInput{Err: err}
	}
	return inView, nil
}

// A measuredBatch is the part of the input that the stages that correct frames have in common.
type measuredBatch struct {
	frames      frameList
	calibration calibrationInput
}

func (j *job) gatherMeasuredBatch(ctx context.Context) (measuredBatch, error) {
	calibration, err := j.gatherCalibration(ctx)
	if err != nil {
		return measuredBatch{}, err
	}
	frames, err := j.gatherOwnFrames(ctx)
	return measuredBatch{frames, calibration}, err
}

// loadCalibration returns nil if no frame needs the calibration. If workers died on every frame,
// loading it may be what killed them.
func (b measuredBatch) loadCalibration(ctx context.Context, t tools) (*pipeline.Calibration, error) {
	if !slices.ContainsFunc(b.frames.frames, func(f namedFrame) bool { return f.fault != killedWorkers }) {
		return nil, nil
	}
	return b.calibration.load(ctx, t)
}

// raw returns the batch's frames as they are read.
func (b measuredBatch) raw(t tools) frames.Source { return b.frames.source(t, b.calibration.view) }

// corrected returns the batch's frames as the methods see them.
func (b measuredBatch) corrected(ctx context.Context, t tools) (frames.Source, error) {
	calibration, err := b.loadCalibration(ctx, t)
	correction := frames.Correction{Calibration: calibration, Settings: b.calibration.preprocess}
	return frames.Corrected(b.raw(t), correction, &t.workspace().detector.Frame), err
}

// eachUsable is frames.EachUsable of all the batch's frames, corrected.
func (b measuredBatch) eachUsable(ctx context.Context, t tools, use func(frames.Frame)) (provisional bool, err error) {
	corrected, err := b.corrected(ctx, t)
	if err != nil {
		return false, err
	}
	return frames.EachUsable(ctx, corrected, numbersOf(b.frames.frames), use)
}
