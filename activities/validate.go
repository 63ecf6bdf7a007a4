package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/pipeline"
)

// observeStage takes the place of detectStage in a validation. It finds a reference body's cavity
// in a batch of frames, and its output has an observedFrame for each.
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
	err = columnar.WriteStream(w, func(emit func(observedFrame) error) error {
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
			return emit(newObservedFrame(frame, seen))
		})
	})
	if err == nil {
		receipt.Input = s.batch.frames.inputFingerprint(t)
	}
	return receipt, err
}

// An observedFrame is a frame's row, with a validation.Observation as columns.
type observedFrame struct {
	steps.BriefFrame
	OutOfView bool              `json:"out_of_view"`
	BodyXPx   float64           `json:"body_x_px"`
	BodyYPx   float64           `json:"body_y_px"`
	Outlines  []observedOutline `json:"outlines"` // in the order of validation.Methods
}

// An observedOutline is empty where its method found no shape.
type observedOutline struct {
	XPx []float32 `json:"x_px"`
	YPx []float32 `json:"y_px"`
}

func newObservedFrame(read frames.Frame, seen validation.Observation) observedFrame {
	frame := observedFrame{BriefFrame: steps.BriefFrame{Frame: steps.FrameRow(read), Timing: read.Timing}}
	if frame.Status != table.StatusOK {
		return frame
	}
	frame.OutOfView = seen.OutOfView
	frame.BodyXPx, frame.BodyYPx = seen.BodyX, seen.BodyY
	frame.Outlines = make([]observedOutline, len(seen.Outlines))
	for method, outline := range seen.Outlines {
		if outline != nil {
			frame.Outlines[method] = observedOutline{outline.X, outline.Y}
		}
	}
	return frame
}

func (o observedOutline) outline() shape.Outline { return shape.Outline{X: o.XPx, Y: o.YPx} }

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
	experiment validation.Experiment
	references [len(validation.Methods)]*shape.Outline // of a still body, by method
}

func (j *job) gatherAssess(ctx context.Context) (stage, error) {
	batches, err := receiptsOf(ctx, j, journal.Detect)
	if err != nil {
		return nil, err
	}
	s := assessStage{batches: outputsOf(batches), total: totalOf(batches), experiment: j.experiment()}
	if s.experiment.Moving {
		return s, nil
	}
	output, err := j.outputOf(ctx, plan.Reference)
	if err != nil {
		return nil, err
	}
	clip, err := readJSON[report.Clip](ctx, j.folder.Objects(), output)
	s.references = clip.References
	return s, err
}

func (s assessStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	receipt := s.total
	var speeds map[int64]float64 // in pixels for each exposure, by exposure
	if s.experiment.Moving {
		path, err := s.bodyPath(ctx, t)
		if err != nil {
			return journal.Receipt{}, err
		}
		if len(path) == 0 {
			receipt.Warn(warning.New(warning.BodyOutOfView,
				"the body is wholly in view in no frame; the crop must hold all of it, with air around"))
		}
		speeds = validation.Speeds(path)
	}

	scale := s.experiment.Filters
	err := columnar.WriteStream(w, func(emit func(table.Validation) error) error {
		return s.observed(ctx, t)(func(frame observedFrame) error {
			frame.Frame = frame.At(scale.FrameRateHz)
			for method := range validation.Methods {
				row := s.row(frame, method)
				if speed, ok := speeds[frame.Exposure(row.Frame)]; ok {
					row.SpeedMMS = new(speed * scale.PixelSizeMM * scale.FrameRateHz)
				}
				if err := emit(row); err != nil {
					return err
				}
			}
			return nil
		})
	})
	return receipt, err
}

func (s assessStage) observed(ctx context.Context, t tools) steps.Rows[observedFrame] {
	return rowsOf[observedFrame](ctx, t.objects, s.batches...)
}

// bodyPath returns a moving body's centre in each frame that shows all of the body.
func (s assessStage) bodyPath(ctx context.Context, t tools) ([]validation.Position, error) {
	var path []validation.Position
	err := s.observed(ctx, t)(func(frame observedFrame) error {
		if frame.Status == table.StatusOK && !frame.OutOfView {
			exposure := frame.Exposure(frame.Frame.Frame)
			path = append(path, validation.Position{Frame: exposure, X: frame.BodyXPx, Y: frame.BodyYPx})
		}
		return nil
	})
	return path, err
}

func (s assessStage) row(frame observedFrame, method int) table.Validation {
	row := newValidationRow(frame.Frame, method)
	switch {
	case frame.Status != table.StatusOK:
	case frame.OutOfView:
		row.Status = table.StatusOutOfView
	case len(frame.Outlines[method].XPx) == 0:
		row.Status = table.StatusNoShape
	default:
		found := frame.Outlines[method].outline()
		measures := found.Measure()
		row.XPx, row.YPx = &measures.X, &measures.Y
		row.Deviations = s.deviations(found, method)
	}
	return row
}

// newValidationRow returns a method's row for a frame, without figures.
func newValidationRow(frame table.Frame, method int) table.Validation {
	return table.Validation{
		Moment: frame.Moment,
		Method: validation.Methods[method],
		File:   frame.File,
		Status: frame.Status,
		Error:  frame.Error,
	}
}

func (s assessStage) deviations(found shape.Outline, method int) table.Deviations {
	reference := s.references[method]
	if s.experiment.Moving {
		reference = new(s.experiment.Reference(method, found))
	}
	errors := validation.Compare(found, *reference)
	radiusMM := float64(found.Measure().Radius() * s.experiment.Filters.PixelSizeMM)
	diameterPct := 2 * 100 * radiusMM / s.experiment.CavityMM
	return table.Deviations{
		SDeltaPct:     &errors.SDelta,
		DeltaSPct:     &errors.Area,
		DeltaRPct:     &errors.Radius,
		DeltaCPct:     &errors.Circularity,
		DeltaXPct:     &errors.X,
		DeltaYPct:     &errors.Y,
		RadiusMM:      &radiusMM,
		RadiusBiasPct: new(diameterPct - 100),
	}
}
