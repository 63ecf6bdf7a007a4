package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// referenceStage finds the cavity in the mean of a still recording. Its output is a report.Clip as
// JSON, with a picture of the mean and the outlines that the frames are compared with.
type referenceStage struct {
	mean        sealed.Object
	calibration calibrationInput
	experiment  validation.Experiment
}

func (j *job) gatherReference(ctx context.Context) (stage, error) {
	mean, err := j.meanReceipt(ctx, j.part, plan.MeanFrame)
	if err != nil {
		return nil, err
	}
	calibration, err := j.gatherCalibration(ctx)
	return referenceStage{mean.Output, calibration, j.experiment()}, err
}

func (s referenceStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	mean, err := s.calibration.readInView(ctx, t, s.mean, orient.Turn{})
	if err != nil {
		return journal.Receipt{}, err
	}
	calibration, err := s.calibration.load(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	memory := t.workspace()
	references, err := memory.observer.References(&memory.detector.Frame, *mean, calibration, s.experiment)
	if err != nil {
		return journal.Receipt{}, plan.BadInput{Err: err}
	}
	corrected, err := memory.detector.Frame.Correct(*mean, calibration, s.calibration.preprocess)
	if err != nil {
		return journal.Receipt{}, err
	}
	clip := report.Clip{References: references}
	clip.Add(0, corrected.Pix, corrected.Stride, corrected.Rect)
	return journal.Receipt{}, json.NewEncoder(w).Encode(&clip)
}
