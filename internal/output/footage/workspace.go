package footage

import (
	"context"
	"errors"
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A workspace takes one frame at a time through the steps from raw to residual.
type workspace struct {
	*Film
	recording *recording.Recording
	detector  steps.Detector
	filters   imaging.Workspace

	corrected, binned imaging.Plane
	isCorrected       bool // corrected holds the frame that was read last
}

func (f *Film) workspace() *workspace {
	if w, ok := f.workspaces.Get().(*workspace); ok {
		return w
	}
	w := &workspace{Film: f, recording: f.newRecording()}
	w.recording.Method = pipeline.MethodFit // only that method has a model to draw the residual with
	return w
}

// bin returns the raw pixels along each side of a pixel that is fitted.
func (f *Film) bin() int { return f.sequence.FilmOptions().Grid().Bin }

// read returns a raw frame, once it has passed for the one that the run measured.
func (w *workspace) read(ctx context.Context, number int64) (pipeline.Image, error) {
	w.isCorrected = false
	frame, err := w.find(number)
	if err != nil {
		return pipeline.Image{}, err
	}
	digest := w.work.digest(ctx, number)
	read, err := w.recording.Read(ctx, number, digest)
	raw, file := read.Image, storepath.Join(w.files.Location, read.Label)
	switch {
	case errors.Is(err, storeio.ErrChanged):
		return pipeline.Image{}, fmt.Errorf("%s %w: its content is not what was measured", file, ErrChanged)
	case err != nil:
		return pipeline.Image{}, err
	case digest != "" || frame.reading == nil:
		return raw, nil
	}
	c, err := w.calibration(ctx)
	if err != nil {
		return raw, ctx.Err() // without the darks and flats, the frame's name must vouch for it
	}
	if err := w.correct(raw, c); err != nil {
		return pipeline.Image{}, fmt.Errorf("%s %w: %w", file, ErrChanged, err)
	}
	if err := c.compare(w.reading(), *frame.reading); err != nil {
		return pipeline.Image{}, fmt.Errorf("%s %w, or the darks or flats have: %w", file, ErrChanged, err)
	}
	return raw, nil
}

// correct fills in corrected.
func (w *workspace) correct(raw pipeline.Image, c calibration) error {
	corrected, err := w.detector.Frame.Correct(raw, c.Calibration, w.sequence.Preprocess)
	if err != nil {
		return err
	}
	w.corrected.Load(corrected.Pix, corrected.Stride, corrected.Rect.Size())
	w.isCorrected = true
	return nil
}

// reading returns that of the frame that was corrected last.
func (w *workspace) reading() beam.Reading {
	level, noise := w.detector.Frame.Reading()
	return beam.Reading{Level: level, Noise: noise}
}

// readCorrected is read and correct.
func (w *workspace) readCorrected(ctx context.Context, number int64) error {
	raw, err := w.read(ctx, number)
	if err != nil || w.isCorrected {
		return err
	}
	c, err := w.calibration(ctx)
	if err != nil {
		return err
	}
	if err := w.correct(raw, c); err != nil {
		return fmt.Errorf("frame %d: %w", number, err)
	}
	return nil
}

// prepare makes the detector ready for a frame, and returns the frame's background. That is empty for results
// that have learned nothing from their film.
func (w *workspace) prepare(ctx context.Context, number int64) (*film.Background, error) {
	c, err := w.calibration(ctx)
	if err != nil {
		return nil, err
	}
	learned := new(film.Background)
	if w.backgrounds != nil {
		if learned, err = w.backgrounds.nearest(ctx, w.Film, number); err != nil {
			return nil, err
		}
	}
	return learned, w.recording.Prepare(ctx, &w.detector, c.Calibration, number, learned)
}

// flatten sets binned to a frame as it is fitted.
func (w *workspace) flatten(ctx context.Context, number int64) error {
	if err := w.readCorrected(ctx, number); err != nil {
		return err
	}
	learned, err := w.prepare(ctx, number)
	if err != nil {
		return err
	}
	w.filters.Bin(&w.binned, &w.corrected, w.bin())
	w.detector.Film.Next(number, learned)
	w.detector.Film.Flatten(&w.binned, new(fit.Options), func(string, *imaging.Plane) {})
	return nil
}

// residual sets binned to a flattened frame less the liquid and the bubbles of some rows.
func (w *workspace) residual(ctx context.Context, number int64, rows []table.Track) error {
	raw, err := w.read(ctx, number)
	if err != nil {
		return err
	}
	learned, err := w.prepare(ctx, number)
	if err != nil {
		return err
	}
	frame := frames.Frame{Image: raw, Number: number}
	if err := w.detector.Residual(&w.binned, frame, learned, w.recording.Steps(), rows); err != nil {
		return fmt.Errorf("frame %d: %w", number, err)
	}
	return nil
}
