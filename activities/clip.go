package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// clipStage keeps small pictures of some frames, so that the report can be drawn without the raw
// ones. Its output is a report.Clip as JSON, which is part of the stored format.
type clipStage struct {
	frames      frameList
	calibration calibrationInput
}

func (j *job) gatherClip(ctx context.Context) (stage, error) {
	numbers, err := j.chooseClip(ctx)
	if err != nil || len(numbers) == 0 {
		return clipStage{}, err
	}
	calibration, err := j.gatherCalibration(ctx)
	if err != nil {
		return nil, err
	}
	frames, err := j.gatherFrames(ctx, numbers)
	return clipStage{frames, calibration}, err
}

func (s clipStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	var clip report.Clip
	if len(s.frames.frames) == 0 {
		return journal.Receipt{}, json.NewEncoder(w).Encode(&clip)
	}
	calibration, err := s.calibration.load(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	var receipt journal.Receipt
	err = t.eachFrame(ctx, s.frames, s.calibration.crop, func(frame readFrame) error {
		failure := frame.failure
		if !failure.failed() {
			failure = t.workspace().guard(func() error {
				corrected, err := t.workspace().detector.Correct(frame.pixels, calibration, s.calibration.preprocess)
				if err == nil {
					clip.Add(frame.number, corrected.Pix, corrected.Stride, corrected.Rect)
				}
				return err
			})
		}
		// The frame was sound at its detection. If it is not now, the report does without it.
		receipt.Provisional = receipt.Provisional || failure.Provisional
		return nil
	})
	if err != nil {
		return journal.Receipt{}, err
	}
	return receipt, json.NewEncoder(w).Encode(&clip)
}

// A stretch is readable frames that follow each other.
type stretch struct {
	numbers []int64
	bubbles int
}

// chooseClip returns the numbers of a stretch with bubbles: the last that is centred before the
// middle of the sequence, or else the first after it. Without any bubbles, it is the first stretch.
func (j *job) chooseClip(ctx context.Context) ([]int64, error) {
	merged, err := j.run.Receipt(ctx, j.task.Part, plan.Merge, 0)
	if err != nil {
		return nil, err
	}
	var chosen, current stretch
	seen := 0
	endStretch := func() {
		beforeMiddle := seen <= (merged.FramesDone+report.ClipFrames)/2
		asLong := len(current.numbers) >= len(chosen.numbers)
		if chosen.numbers == nil || current.bubbles > 0 && asLong && (beforeMiddle || chosen.bubbles == 0) {
			chosen = current
		}
		current = stretch{}
	}
	err = eachRow(ctx, j.folder.Objects(), merged.Output, func(row table.Frame) error {
		if row.Status != table.StatusOK {
			return nil
		}
		seen++
		current.numbers = append(current.numbers, row.Frame)
		current.bubbles += int(*row.Bubbles)
		if len(current.numbers) == report.ClipFrames {
			endStretch()
		}
		return nil
	})
	endStretch()
	return chosen.numbers, err
}
