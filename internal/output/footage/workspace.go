package footage

import (
	"context"
	"errors"
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A workspace takes one frame at a time through the steps from raw to residual.
type workspace struct {
	*Film
	recording *recording.Recording
	detector  steps.Detector
	scene     fit.Scene
	filters   imaging.Workspace

	corrected, flattened imaging.Plane
	isCorrected          bool        // corrected holds the frame that was read last
	options              fit.Options // what the film tells of the flattened frame
	spare                imaging.Plane
}

func (f *Film) workspace() *workspace {
	if w, ok := f.workspaces.Get().(*workspace); ok {
		return w
	}
	return &workspace{Film: f, recording: f.newRecording()}
}

func (f *Film) grid() fit.Grid { return f.sequence.FilmOptions().Grid() }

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

// flatten fills in flattened and options.
func (w *workspace) flatten(ctx context.Context, number int64) error {
	if err := w.readCorrected(ctx, number); err != nil {
		return err
	}
	bin := w.grid().Bin
	w.filters.Bin(&w.flattened, &w.corrected, bin)
	w.options = fit.Options{Radius: w.sequence.FilmOptions().DiameterPx / 2 / float64(bin)}
	if w.backgrounds == nil {
		return nil
	}
	known, err := w.backgrounds.nearest(ctx, w.Film, number)
	if err != nil {
		return err
	}
	c, err := w.calibration(ctx)
	if err != nil {
		return err
	}
	if err := w.recording.Prepare(ctx, &w.detector, c.Calibration, number, known); err != nil {
		return err
	}
	w.detector.Film.Turn(number, known)
	w.detector.Film.Flatten(&w.flattened, &w.options, func(string, *imaging.Plane) {})
	return nil
}
