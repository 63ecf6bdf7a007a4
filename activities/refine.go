package activities

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// gatherRefine returns the output of the task of the stage detect, if the beam was on in all frames that the task has
// followed bubbles in. Otherwise it returns that task again, now with the usual beam.
func (j *job) gatherRefine(ctx context.Context) (stage, error) {
	merged, err := journal.Merge.Receipt(ctx, j.run, j.task.Part, 0)
	if err != nil {
		return nil, err
	}
	first, err := journal.Detect.Receipt(ctx, j.run, j.task.Part, j.task.Index)
	if err != nil {
		return nil, err
	}
	judge := j.settings().BeamJudge(merged.Details)
	// If a frame is too dim or too quiet, then so is a reading with the least of both figures.
	if dimmest := first.Details.Dimmest; dimmest == nil || judge.WhyOff(*dimmest) == "" {
		return earlierOutput(journal.Refine.With(first.Receipt, first.Details)), nil
	}

	s, err := j.gatherDetection(ctx)
	if err != nil {
		return nil, err
	}
	s.beam, s.isAgain = judge, true
	failures := map[int64]fault{}
	err = eachRow(ctx, j.folder.Objects(), merged.Output, func(row table.Frame) error {
		if _, isRead := j.files.listed[row.Frame]; isRead && row.Status == table.StatusFailed {
			failures[row.Frame] = fault{Cause: *row.Error}
		}
		return nil
	})
	for _, list := range [][]namedFrame{s.batch.frames.leadIn, s.batch.frames.frames} {
		for i, frame := range list {
			list[i].fault = failures[frame.number]
		}
	}
	return s, err
}
