package activities

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/validation"
	"github.com/bubblescan/bubblescan/pipeline"
)

// detect finds the bubbles, or a reference body's cavity, in a batch of frames.
func (j *job) detect(ctx context.Context) (results.Receipt, error) {
	bench, giveBack := j.borrow()
	defer giveBack()
	calibrationPrint, loadCalibration, err := j.calibration(ctx, j.part)
	if err != nil {
		return results.Receipt{}, err
	}
	batch, err := j.batch(ctx, &bench.reader)
	if err != nil {
		return results.Receipt{}, err
	}
	s := j.part.Sequence
	name := results.OutputName(j.Kind, ".jsonl.gz", batch.fingerprint(), calibrationPrint, decisive(s.Settings), j.experiment())
	receipt, found, err := j.find(ctx, name)
	if found || err != nil {
		return receipt, err
	}
	var calibration *pipeline.Calibration
	if len(j.Killers) < len(batch.frames) {
		if calibration, err = loadCalibration(); err != nil {
			return receipt, err
		}
	}

	// The records wait in memory, because a failure in any frame may change the output's name.
	var packed bytes.Buffer
	records := newRecordWriter(&packed)
	receipt.Input = batch.fingerprint()
	err = batch.each(ctx, bench, s.Crop.Rect(), func(frame source.Frame, image pipeline.Image, f fault) error {
		var found pipeline.Result
		var body any
		if f.Cause == "" {
			f = bench.guard(func() (err error) {
				if e := j.experiment(); e != nil {
					body, err = bench.observer.Observe(&bench.detector, image, calibration, *e)
					return err
				}
				found, err = bench.detector.Detect(image, calibration, s.Settings)
				body = packBubbles(found.Bubbles)
				return err
			})
		}
		f.count(&receipt, frame)
		receipt.Bubbles += len(found.Bubbles)
		j.progress(receipt.FramesDone + receipt.FramesFailed)
		return records.write(newFrameRecord(frame, found, s.Method, f.Cause), body)
	})
	if err = errors.Join(err, records.Close()); err != nil {
		return receipt, err
	}
	return receipt, j.folder.Keep(ctx, j.Task, name, &receipt, func(w io.Writer) error {
		_, err := packed.WriteTo(w)
		return err
	})
}

// decisive blanks the settings that cannot change a detection.
func decisive(s pipeline.Settings) pipeline.Settings {
	if s.Method == pipeline.MethodMRIF {
		s.Fit, s.RiseSpeedMMS, s.AttenuationPerMM = pipeline.FitSettings{}, 0, 0
	}
	if s.RiseSpeedMMS == 0 {
		s.FrameRateHz = 0
	}
	return s
}

// guard keeps a frame that breaks the pipeline from ending the night's work.
func (b *bench) guard(work func() error) (f fault) {
	defer func() {
		if cause := recover(); cause != nil {
			b.detector, b.observer = pipeline.Detector{}, validation.Observer{}
			f = fault{fmt.Sprint("bubblescan broke down on this frame; please report it: ", cause), true}
		}
	}()
	if err := work(); err != nil {
		f.Cause = err.Error()
	}
	return f
}

func newFrameRecord(frame source.Frame, found pipeline.Result, method, cause string) table.Frame {
	row := table.Frame{Moment: table.Moment{Frame: frame.Number}, File: frame.Name, Status: table.StatusOK}
	if cause != "" {
		row.Status, row.Error = table.StatusFailed, &cause
		return row
	}
	count := func(n int) *int64 { return new(int64(n)) }
	row.SegmentsGlobal, row.SegmentsMRIF = count(found.Segments.Global), count(found.Segments.MRIF)
	row.SegmentsLuminance, row.Bubbles = count(found.Segments.Luminance), count(len(found.Bubbles))
	row.Level, row.Noise, row.RepairedPixels = &found.Level, &found.Noise, count(found.Repaired)
	if method == pipeline.MethodFit {
		row.SegmentsFitted, row.SegmentsSignificant, row.Unconverged = count(found.Segments.Fitted), count(found.Segments.Significant), count(found.Unconverged)
	}
	return row
}
