package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/pipeline"
)

// observeStage takes the place of detectStage in a validation. It finds a reference body's cavity
// in a batch of frames, and its output has a validation.ObservedFrame for each.
type observeStage struct {
	batch      measuredBatch
	experiment validation.Experiment
}

// experiment returns the task's sequence as a recording of a reference body.
func (j *job) experiment() validation.Experiment {
	return j.part.Sequence.Experiment(j.plan.Purpose == plan.MovingBody)
}

func (s observeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	calibration, err := s.batch.loadCalibration(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	memory := t.workspace()
	var receipt journal.Receipt
	err = columnar.WriteStream(w, func(emit func(validation.ObservedFrame) error) error {
		return s.batch.raw(t).Each(ctx, numbersOf(s.batch.frames.frames), func(frame frames.Frame) error {
			var seen validation.Observation
			if frame.Fault == nil {
				frame.Fault = frames.Guard(func() (err error) {
					seen, err = memory.observer.Observe(&memory.detector.Frame, frame.Image, calibration, s.experiment)
					return err
				})
			}
			if frame.Fault.IsProvisional() { // a panic may have left any state
				memory.observer, memory.detector.Frame = validation.Observer{}, pipeline.Detector{}
			}
			t.count(&receipt, frame.Label, frame.Fault)
			return emit(validation.NewObservedFrame(frame, seen))
		})
	})
	if err == nil {
		receipt.Input = s.batch.frames.inputFingerprint(t)
	}
	return receipt, err
}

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

// assessStage compares the outlines in a recording of a reference body with their references. Its
// output has rows of table.Validation.
type assessStage struct {
	batches    []sealed.Object
	total      journal.Receipt // as totalOf gives it
	assessment validation.Assessment
}

func (j *job) gatherAssess(ctx context.Context) (stage, error) {
	batches, err := receiptsOf(ctx, j, journal.Detect)
	if err != nil {
		return nil, err
	}
	s := assessStage{batches: outputsOf(batches), total: totalOf(batches)}
	s.assessment.Experiment = j.experiment()
	if s.assessment.Moving {
		return s, nil
	}
	output, err := j.outputOf(ctx, plan.Reference)
	if err != nil {
		return nil, err
	}
	clip, err := readJSON[report.Clip](ctx, j.folder.Objects(), output)
	s.assessment.References = clip.References
	return s, err
}

func (s assessStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	receipt := s.total
	observed := rowsOf[validation.ObservedFrame](ctx, t.objects, s.batches...)
	err := columnar.WriteStream(w, func(emit func(table.Validation) error) error {
		doubt, err := s.assessment.Assess(observed, emit)
		receipt.Warn(doubt)
		return err
	})
	return receipt, err
}
