package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// detectStage finds the bubbles in a batch of frames. Its output has a picturedFrame for each frame.
type detectStage struct {
	batch    measuredBatch
	settings pipeline.Settings
	film     *filmInput // nil under the method mrif, which takes each frame alone
}

// A picturedFrame is a detectedFrame with its pixels.
type picturedFrame struct {
	detectedFrame
	framePicture
}

// A detectedFrame is a row of the table frames, with the frame's rows of the table bubbles. A stage
// that needs less reads the same stream as one of the smaller types, and does not pay for the rest.
type detectedFrame struct {
	table.Frame
	frameBubbles
}

// frameBubbles is one frame's rows of the table bubbles.
type frameBubbles struct {
	Detections []table.Bubble `json:"detections"`
}

// framePicture is the pixels of one frame. There is one picture if the method fit has measured the
// frame, and else none.
type framePicture struct {
	Pictures []film.Picture `json:"pictures"`
}

func (j *job) gatherDetect(ctx context.Context) (stage, error) {
	if j.plan.Purpose != plan.Bubbles {
		batch, err := j.gatherMeasuredBatch(ctx)
		return observeStage{batch, j.experiment()}, err
	}
	if j.part.Legs != nil && j.task.Probe == nil {
		return j.gatherLeg(ctx)
	}
	return j.gatherDetection(ctx)
}

func (j *job) gatherDetection(ctx context.Context) (detectStage, error) {
	batch, err := j.gatherMeasuredBatch(ctx)
	if err != nil {
		return detectStage{}, err
	}
	s := j.detectStage(batch)
	if j.part.Stretches != nil {
		s.film, err = j.gatherFilm(ctx, s.batch.frames)
	}
	return s, err
}

// detectStage returns the stage without its film.
func (j *job) detectStage(batch measuredBatch) detectStage {
	return detectStage{batch: batch, settings: withoutUnused(j.part.Sequence.Settings, j.part.Sequence.Dark != "")}
}

// withoutUnused resets the settings that cannot change a detection, so that changing them does not
// redo the most costly stage. The stage works with what is returned, so no result can go stale.
func withoutUnused(s pipeline.Settings, hasDark bool) pipeline.Settings {
	defaults := pipeline.DefaultSettings(s.Method, s.PixelSizeMM, s.BubbleDiameterMM)
	if s.Method == pipeline.MethodMRIF {
		s.Fit = defaults.Fit
		s.RiseSpeedMMS = 0
	}
	// The stage conclude gives the volumes. Here an attenuation only vouches for the zero, as a dark does.
	vouches := s.Method == pipeline.MethodFit && s.AttenuationPerMM > 0 && !hasDark
	s.AttenuationPerMM = 0
	if vouches {
		s.AttenuationPerMM = 1
	}
	if s.RiseSpeedMMS == 0 { // the frame rate only scales the motion blur
		s.FrameRateHz = defaults.FrameRateHz
	}
	return s
}

// A detection is what a frame holds, or else the name of the frame that it repeats.
type detection struct {
	pipeline.Result
	repeats string
}

func (s detectStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	var receipt journal.Receipt
	var dimmest *beam.Reading
	bubbles := 0
	output := batchWriter{w: w}
	err := columnar.WriteStream(&output, func(emit func(picturedFrame) error) (err error) {
		receipt, err = s.eachFrame(ctx, t, func(row table.Frame, found []pipeline.Bubble, picture *film.Picture) error {
			bubbles += len(found)
			output.rows = append(output.rows, row)
			frame := picturedFrame{detectedFrame: detectedFrame{row, s.bubbleRows(row.Moment, found)}}
			if picture != nil {
				frame.Pictures = []film.Picture{*picture}
				dimmest = dimmer(dimmest, beamOf(row))
			}
			if t.onFrame != nil {
				t.onFrame(frame.detectedFrame)
			}
			return emit(frame)
		})
		return err
	})
	if err == nil && s.film != nil {
		receipt.FrameRows, err = output.writeTail()
	}
	receipt.Bubbles = bubbles
	receipt.Dimmest = dimmest
	return receipt, err
}

// eachFrame passes each frame's row and bubbles. The picture is nil unless the method fit has measured
// the frame.
func (s detectStage) eachFrame(
	ctx context.Context, t tools, use func(table.Frame, []pipeline.Bubble, *film.Picture) error,
) (journal.Receipt, error) {
	memory := t.workspace()
	if s.film != nil {
		memory.reel.Start(s.film.options, s.settings.Fit.ExposureShare)
	}
	stretches := knownStretches{input: s.film, tools: t}
	var readErr error // is no fault of the frame that met it
	detect := func(frame readFrame, calibration *pipeline.Calibration) (detection, error) {
		var known *film.Knowledge
		if readErr == nil {
			known, readErr = stretches.of(ctx, max(frame.number, s.batch.frames.frames[0].number))
		}
		if readErr != nil {
			return detection{}, readErr
		}
		return s.detect(memory, frame, calibration, known)
	}
	return measureFrames(ctx, t, s.batch, detect, func(row table.Frame, found detection) error {
		if readErr != nil {
			return readErr
		}
		if found.repeats != "" {
			row.Status = table.StatusRepeated
			row.Error = new("the frame is identical to " + found.repeats)
			row.Bubbles = new(int64(0))
		}
		if row.Status != table.StatusOK {
			return use(row, nil, nil)
		}
		return use(s.describe(row, found.Result), found.Bubbles, pictureOf(memory.detector.Film))
	})
}

// detect measures one frame. Of a frame of the lead-in it only keeps what glows into the next. known is
// what the frame's stretch tells, and nil under the method mrif.
func (s detectStage) detect(
	memory *workspace, frame readFrame, calibration *pipeline.Calibration, known *film.Knowledge,
) (detection, error) {
	if frame.repeats != "" {
		return detection{repeats: frame.repeats}, nil
	}
	if frame.isLeadIn {
		isJustBefore := frame.number == s.batch.frames.frames[0].number-1
		if known == nil || known.Afterglow == 0 || !isJustBefore {
			return detection{}, nil
		}
		corrected, err := memory.detector.Correct(frame.pixels, calibration, s.settings.Preprocess)
		if err == nil {
			memory.reel.Remember(frame.number, corrected.Pix, corrected.Stride)
		}
		return detection{}, err
	}
	memory.detector.Film = nil
	if known != nil {
		memory.reel.Turn(frame.number, known)
		memory.detector.Film = &memory.reel
	}
	found, err := memory.detector.Detect(frame.pixels, calibration, s.settings)
	return detection{Result: found}, err
}

// pictureOf returns that of a reel's latest frame; nil for a nil reel.
func pictureOf(reel *film.Reel) *film.Picture {
	if reel == nil {
		return nil
	}
	return reel.Picture
}

// describe adds the figures of what was found in a frame to its row.
func (s detectStage) describe(row table.Frame, found pipeline.Result) table.Frame {
	count := func(n int) *int64 { return new(int64(n)) }
	row.SegmentsGlobal = count(found.Segments.Global)
	row.SegmentsMRIF = count(found.Segments.MRIF)
	row.SegmentsLuminance = count(found.Segments.Luminance)
	row.Bubbles = count(len(found.Bubbles))
	row.Level = &found.Level
	row.Noise = &found.Noise
	row.RepairedPixels = count(found.Repaired)
	row.MaskedPixels = count(found.Masked)
	row.SaturatedPixels = count(found.Saturated)
	row.SaturatedBubbles = count(found.Segments.Saturated)
	row.RemovedByArea = count(found.Segments.BeyondArea)
	row.RemovedByAspectRatio = count(found.Segments.BeyondAspectRatio)
	if s.settings.Method == pipeline.MethodFit {
		row.SegmentsFitted = count(found.Segments.Fitted)
		row.SegmentsSignificant = count(found.Segments.Significant)
		row.Unconverged = count(found.Unconverged)
	}
	return row
}

func (s detectStage) bubbleRows(moment table.Moment, found []pipeline.Bubble) (frame frameBubbles) {
	for i, b := range found {
		outline := shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx}
		frame.Detections = append(frame.Detections, table.Bubble{
			Moment:  moment,
			Bubble:  int64(i),
			Shape:   table.NewShape(outline, b.VolumeMM3, s.batch.calibration.view.Upright(), s.settings.PixelSizeMM),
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
