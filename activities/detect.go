package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/pipeline"
)

// detectStage finds the bubbles in a batch of frames. Its output has a detectedFrame for each frame.
type detectStage struct {
	batch    measuredBatch
	settings pipeline.Settings
}

// A detectedFrame is a row of the table frames, with the frame's rows of the table bubbles. A stage
// that needs no bubbles reads the same stream as table.Frame, and does not pay for them.
type detectedFrame struct {
	table.Frame
	Detections []table.Bubble `json:"detections"`
}

func (j *job) gatherDetect(ctx context.Context) (stage, error) {
	batch, err := j.gatherMeasuredBatch(ctx)
	if err != nil {
		return nil, err
	}
	if j.plan.Purpose != plan.Bubbles {
		return observeStage{batch, j.experiment()}, nil
	}
	return detectStage{batch, withoutUnused(j.part.Sequence.Settings)}, nil
}

// withoutUnused resets the settings that cannot change a detection, so that changing them does not
// redo the most costly stage. The stage works with what is returned, so no result can go stale.
func withoutUnused(s pipeline.Settings) pipeline.Settings {
	defaults := pipeline.DefaultSettings(s.Method, s.PixelSizeMM, s.BubbleDiameterMM)
	if s.Method == pipeline.MethodMRIF {
		s.Fit = defaults.Fit
		s.RiseSpeedMMS = 0
		s.AttenuationPerMM = 0
	}
	if s.RiseSpeedMMS == 0 { // the frame rate only scales the motion blur
		s.FrameRateHz = defaults.FrameRateHz
	}
	return s
}

func (s detectStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	detect := func(frame pipeline.Image, calibration *pipeline.Calibration) (pipeline.Result, error) {
		return t.workspace().detector.Detect(frame, calibration, s.settings)
	}
	var receipt journal.Receipt
	bubbles := 0
	err := columnar.WriteStream(w, func(emit func(detectedFrame) error) (err error) {
		receipt, err = measureFrames(ctx, t, s.batch, detect, func(row table.Frame, found pipeline.Result) error {
			if row.Status != table.StatusOK {
				return emit(detectedFrame{Frame: row})
			}
			bubbles += len(found.Bubbles)
			return emit(s.describe(row, found))
		})
		return err
	})
	receipt.Bubbles = bubbles
	return receipt, err
}

// describe adds what was found in a frame to its row.
func (s detectStage) describe(row table.Frame, found pipeline.Result) detectedFrame {
	count := func(n int) *int64 { return new(int64(n)) }
	row.SegmentsGlobal = count(found.Segments.Global)
	row.SegmentsMRIF = count(found.Segments.MRIF)
	row.SegmentsLuminance = count(found.Segments.Luminance)
	row.Bubbles = count(len(found.Bubbles))
	row.Level = &found.Level
	row.Noise = &found.Noise
	row.RepairedPixels = count(found.Repaired)
	if s.settings.Method == pipeline.MethodFit {
		row.SegmentsFitted = count(found.Segments.Fitted)
		row.SegmentsSignificant = count(found.Segments.Significant)
		row.Unconverged = count(found.Unconverged)
	}

	frame := detectedFrame{Frame: row}
	for i, b := range found.Bubbles {
		outline := shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx}
		frame.Detections = append(frame.Detections, table.Bubble{
			Moment:  row.Moment,
			Bubble:  int64(i),
			Shape:   table.NewShape(outline, b.VolumeMM3, s.batch.calibration.crop, s.settings.PixelSizeMM),
			Quality: qualityOf(b, s.settings.PixelSizeMM),
		})
	}
	return frame
}

func qualityOf(b pipeline.Bubble, pixelSizeMM float64) table.Quality {
	if b.Fit == nil {
		return table.Quality{Luminance: &b.Luminance}
	}
	return table.Quality{
		Significance:    &b.Fit.Significance,
		ChiSquared:      &b.Fit.ChiSquared,
		Contrast:        &b.Fit.Contrast,
		XErrorPx:        &b.Fit.XErrorPx,
		YErrorPx:        &b.Fit.YErrorPx,
		XErrorMM:        new(b.Fit.XErrorPx * pixelSizeMM),
		YErrorMM:        new(b.Fit.YErrorPx * pixelSizeMM),
		DiameterErrorMM: new(b.Fit.DiameterErrorPx * pixelSizeMM),
		VolumeErrorMM3:  &b.Fit.VolumeErrorMM3,
	}
}
