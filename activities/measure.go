package activities

import (
	"context"
	"errors"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/pipeline"
)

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

// newFrameRow returns the row of a frame that failed for a cause.
func newFrameRow(number int64, file, cause string) table.Frame {
	return steps.FrameRow(frames.Frame{Number: number, File: file, Fault: &frames.Fault{Err: errors.New(cause)}})
}
