package validation

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// This file turns observations into rows of the table validations.

// An ObservedFrame is a frame's row, with an Observation as columns.
type ObservedFrame struct {
	steps.BriefFrame
	OutOfView bool              `json:"out_of_view"`
	BodyXPx   float64           `json:"body_x_px"`
	BodyYPx   float64           `json:"body_y_px"`
	Outlines  []observedOutline `json:"outlines"` // in the order of Methods
}

// An observedOutline is empty where its method found no shape.
type observedOutline struct {
	XPx []float32 `json:"x_px"`
	YPx []float32 `json:"y_px"`
}

// NewObservedFrame returns the row of a frame, and of what was seen in it unless it has a fault.
func NewObservedFrame(read frames.Frame, seen Observation) ObservedFrame {
	frame := ObservedFrame{BriefFrame: steps.BriefFrame{Frame: steps.FrameRow(read), Timing: read.Timing}}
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

// An Assessment compares the outlines in a recording of a reference body with their references.
type Assessment struct {
	Experiment
	References [len(Methods)]*shape.Outline // of a still body, by method
}

// Assess passes a row for each frame and method. The warning is zero unless the recording is of no use.
func (s Assessment) Assess(
	observed steps.Rows[ObservedFrame], emit func(table.Validation) error,
) (doubt warning.Warning, err error) {
	var speeds map[int64]float64 // in pixels for each exposure, by exposure
	if s.Moving {
		path, err := bodyPath(observed)
		if err != nil {
			return doubt, err
		}
		if len(path) == 0 {
			doubt = warning.New(warning.BodyOutOfView,
				"the body is wholly in view in no frame; the crop must hold all of it, with air around")
		}
		speeds = Speeds(path)
	}
	return doubt, observed(func(frame ObservedFrame) error {
		frame.Frame = frame.At(s.Filters.FrameRateHz)
		for method := range Methods {
			row := s.row(frame, method)
			if speed, ok := speeds[frame.Exposure(row.Frame)]; ok {
				row.SpeedMMS = new(speed * s.Filters.PixelSizeMM * s.Filters.FrameRateHz)
			}
			if err := emit(row); err != nil {
				return err
			}
		}
		return nil
	})
}

// bodyPath returns a moving body's centre in each frame that shows all of the body.
func bodyPath(observed steps.Rows[ObservedFrame]) (path []Position, err error) {
	err = observed(func(frame ObservedFrame) error {
		if frame.Status == table.StatusOK && !frame.OutOfView {
			path = append(path, Position{Frame: frame.Exposure(frame.Frame.Frame), X: frame.BodyXPx, Y: frame.BodyYPx})
		}
		return nil
	})
	return path, err
}

func (s Assessment) row(frame ObservedFrame, method int) table.Validation {
	row := NewRow(frame.Frame, method)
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

// NewRow returns a method's row for a frame, without figures.
func NewRow(frame table.Frame, method int) table.Validation {
	return table.Validation{
		Moment: frame.Moment,
		Method: Methods[method],
		File:   frame.File,
		Status: frame.Status,
		Error:  frame.Error,
	}
}

func (s Assessment) deviations(found shape.Outline, method int) table.Deviations {
	reference := s.References[method]
	if s.Moving {
		reference = new(s.Reference(method, found))
	}
	errors := Compare(found, *reference)
	radiusMM := float64(found.Measure().Radius() * s.Filters.PixelSizeMM)
	diameterPct := 2 * 100 * radiusMM / s.CavityMM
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
