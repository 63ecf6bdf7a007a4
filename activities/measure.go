package activities

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A measuredBatch is the part of the input that the stages detect and observe have in common.
type measuredBatch struct {
	frames      frameList
	calibration calibrationInput
}

func (j *job) gatherMeasuredBatch(ctx context.Context) (measuredBatch, error) {
	calibration, err := j.gatherCalibration(ctx)
	if err != nil {
		return measuredBatch{}, err
	}
	frames, err := j.gatherOwnBatch(ctx)
	return measuredBatch{frames, calibration}, err
}

// measureFrames applies measure to each frame of a batch, and passes on what it found with the
// frame's row. For a frame that failed, the row has the cause, and what was found means nothing.
func measureFrames[Found any](
	ctx context.Context, t tools, batch measuredBatch,
	measure func(pipeline.Image, *pipeline.Calibration) (Found, error),
	use func(table.Frame, Found) error,
) (journal.Receipt, error) {
	// If workers died on every frame, loading the calibration may be what killed them.
	var calibration *pipeline.Calibration
	if slices.ContainsFunc(batch.frames.frames, func(f namedFrame) bool { return f.fault != killedWorkers }) {
		loaded, err := batch.calibration.load(ctx, t)
		if err != nil {
			return journal.Receipt{}, err
		}
		calibration = loaded
	}

	receipt := journal.Receipt{Input: batch.frames.inputFingerprint()}
	err := t.eachFrame(ctx, batch.frames, batch.calibration.crop, func(frame readFrame) error {
		var found Found
		failure := frame.failure
		if !failure.failed() {
			failure = t.workspace().guard(func() (err error) {
				found, err = measure(frame.pixels, calibration)
				return err
			})
		}
		receipt.Add(frame.tally(failure))
		t.progress(receipt.Total())
		return use(newFrameRow(frame.number, frame.file, failure.Cause), found)
	})
	return receipt, err
}

// newFrameRow returns a frame's row without its figures. The cause is empty unless the frame failed.
func newFrameRow(number int64, file, cause string) table.Frame {
	row := table.Frame{Moment: table.Moment{Frame: number}, File: file, Status: table.StatusOK}
	if cause != "" {
		row.Status = table.StatusFailed
		row.Error = &cause
	}
	return row
}
