package footage

import (
	"context"
	"fmt"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A workspace takes one frame at a time through the steps from raw to residual.
type workspace struct {
	*Film
	recording *recording.Recording
	detector  pipeline.Detector
	scene     fit.Scene
	work      imaging.Workspace

	corrected, flattened imaging.Plane
	options              fit.Options // what the film tells of the flattened frame
	transmission, liquid imaging.Plane
	spare                imaging.Plane
}

func (f *Film) workspace() *workspace {
	if w, ok := f.workspaces.Get().(*workspace); ok {
		return w
	}
	return &workspace{Film: f, recording: f.newRecording()}
}

func (f *Film) grid() fit.Grid { return f.sequence.FilmOptions().Grid() }

func (w *workspace) raw(ctx context.Context, number int64) (pipeline.Image, error) {
	frame, err := w.find(number)
	if err != nil {
		return pipeline.Image{}, err
	}
	return w.recording.Read(ctx, frame.file)
}

// correct fills in corrected.
func (w *workspace) correct(ctx context.Context, number int64) error {
	raw, err := w.raw(ctx, number)
	if err != nil {
		return err
	}
	calibration, err := w.calibrate(ctx)
	if err != nil {
		return err
	}
	corrected, err := w.detector.Correct(raw, calibration, w.sequence.Preprocess)
	if err != nil {
		return fmt.Errorf("frame %d: %w", number, err)
	}
	w.corrected.Load(corrected.Pix, corrected.Stride, corrected.Rect.Size())
	return nil
}

// flatten fills in flattened and options.
func (w *workspace) flatten(ctx context.Context, number int64) error {
	if err := w.correct(ctx, number); err != nil {
		return err
	}
	w.work.Bin(&w.flattened, &w.corrected, w.grid().Bin)
	w.options = fit.Options{Radius: w.sequence.FilmOptions().DiameterPx / 2 / float64(w.grid().Bin)}
	if w.backgrounds == nil {
		return nil
	}
	known, err := w.backgrounds.near(ctx, w.Film, number)
	if err != nil {
		return err
	}
	reel, err := w.reel(ctx, number, known)
	if err != nil {
		return err
	}
	reel.Flatten(&w.flattened, &w.options, func(string, *imaging.Plane) {})
	return ctx.Err()
}

func (w *workspace) reel(ctx context.Context, number int64, known *film.Knowledge) (*film.Reel, error) {
	frame, err := w.find(number)
	if err != nil {
		return nil, err
	}
	calibration, err := w.calibrate(ctx)
	if err != nil {
		return nil, err
	}
	return w.recording.Reel(ctx, calibration, frame.file, known), nil
}

// liquidRadii is how far around a place the liquid's level is averaged, in radii of a usual bubble.
// A missed bubble then raises that level by only a twentieth of its own mean height.
const liquidRadii = 4

// residual returns flattened less the liquid and the bubbles of some rows.
func (w *workspace) residual(rows []table.Track) *imaging.Plane {
	const pixelVariance = 1.0 / 12 // of a uniform spread over one pixel
	s, grid := w.sequence, w.grid()
	w.options.Blur = math.Hypot(s.Fit.BlurPx/float64(grid.Bin), math.Sqrt(pixelVariance))
	w.options.Margin = s.Fit.BackgroundMargin
	w.scene.Reset(&w.work, &w.flattened, w.options)
	w.scene.Transmission(&w.transmission, w.measured(rows), grid)

	w.spare.Like(&w.flattened)
	for y := range w.spare.H {
		frame, transmission := w.flattened.Row(y), w.transmission.Row(y)
		for x := range frame {
			w.spare.Row(y)[x] = frame[x] / transmission[x]
		}
	}
	w.work.Box(&w.liquid, &w.spare, int(liquidRadii*w.options.Radius))
	for y := range w.spare.H {
		frame, transmission, liquid := w.flattened.Row(y), w.transmission.Row(y), w.liquid.Row(y)
		for x := range frame {
			w.spare.Row(y)[x] = frame[x] - liquid[x]*transmission[x]
		}
	}
	return &w.spare
}

func (w *workspace) measured(rows []table.Track) []fit.Measured {
	s := w.sequence
	var bubbles []fit.Measured
	for _, row := range rows {
		if len(row.ContourXPx) == 0 {
			continue
		}
		b := fit.Measured{Outline: row.Outline()}
		if row.Contrast != nil {
			b.Contrast = *row.Contrast
		}
		speedMMS := s.RiseSpeedMMS
		if row.VYMMS != nil {
			speedMMS = math.Abs(*row.VYMMS)
		}
		b.Rise = speedMMS * s.Fit.ExposureShare / s.FrameRateHz / s.PixelSizeMM
		bubbles = append(bubbles, b)
	}
	return bubbles
}
