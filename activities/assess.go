package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// assessStage compares the outlines in a recording of a reference body with their references. Its
// output has rows of table.Validation.
type assessStage struct {
	batches    batchOutputs
	experiment validation.Experiment
	references [len(validation.Methods)]*shape.Outline // of a still body, by method
}

func (j *job) gatherAssess(ctx context.Context) (stage, error) {
	batches, err := j.gatherBatchOutputs(ctx)
	if err != nil {
		return nil, err
	}
	s := assessStage{batches: batches, experiment: j.experiment()}
	if s.experiment.Moving {
		return s, nil
	}
	output, err := j.outputOf(ctx, plan.Reference)
	if err != nil {
		return nil, err
	}
	var clip report.Clip
	err = j.folder.Objects().Read(ctx, output, func(r io.Reader) error { return json.NewDecoder(r).Decode(&clip) })
	s.references = clip.References
	return s, err
}

func (s assessStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	receipt := s.batches.total
	var speeds map[int64]float64 // in pixels for each frame, by frame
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
			frame.Moment = table.NewMoment(frame.Moment.Frame, scale.FrameRateHz)
			for method := range validation.Methods {
				row := s.row(frame, method)
				if speed, ok := speeds[row.Frame]; ok {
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
	return rowsOf[observedFrame](ctx, t.objects, s.batches.objects()...)
}

// bodyPath returns a moving body's centre in each frame that shows all of the body.
func (s assessStage) bodyPath(ctx context.Context, t tools) ([]validation.Position, error) {
	var path []validation.Position
	err := s.observed(ctx, t)(func(frame observedFrame) error {
		if frame.Status == table.StatusOK && !frame.OutOfView {
			path = append(path, validation.Position{Frame: frame.Moment.Frame, X: frame.BodyXPx, Y: frame.BodyYPx})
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
