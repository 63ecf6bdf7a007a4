// Package footage gives the pixels behind results: any frame of a sequence, raw, corrected, flattened
// or as the residual of its bubbles.
//
// Every image covers the upright crop, campaign.Sequence.View().Upright(), with one pixel for each raw
// pixel and no padding between its rows. The caller owns it.
//
// Outlines on the wrong pixels would mislead, so a frame is refused unless it is the one that the run
// measured. Its file must have the name that the table frames gives. Its bytes must have the digest that
// the run took, and where work/ has none, the corrected frame must have the table's level and noise.
package footage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/pipeline"
)

// ErrNoFrame is wrapped by the error for a number that no frame of the results has.
var ErrNoFrame = errors.New("there is no frame")

// ErrChanged is wrapped by the error for a frame that is not the one that the run measured.
var ErrChanged = errors.New("has changed since the run")

// A Film is the frames of one sequence. It is safe for concurrent use. It holds about 250 bytes for each
// frame, a few backgrounds, and some images for each call that is under way.
type Film struct {
	sequence campaign.Sequence
	files    *source.Set // of the frames that have no problem
	frames   []frame     // by rising number
	work     *work       // nil if it is gone

	// calibration returns the correction by the darks and flats.
	calibration func(context.Context) (calibration, error)
	backgrounds *backgrounds // nil if the run has learned nothing from the film
	workspaces  sync.Pool    // of *workspace
}

// A frame is what the run says of one frame, and where that frame lies now.
type frame struct {
	number  int64
	reading *beam.Reading // of the corrected frame; nil if the run took none
	problem error         // why the frame cannot be shown; nil if nothing is known against it
}

// Size returns that of a whole stored frame, in pixels.
func (f *Film) Size() image.Point { return f.files.Size }

// Raw returns a frame's values as they are stored, except that the campaign's keys min_is_white and
// pixel_values are applied, so that more neutrons are always brighter.
func (f *Film) Raw(ctx context.Context, number int64) (pipeline.Image, error) {
	w := f.workspace()
	defer f.workspaces.Put(w)
	return w.read(ctx, number)
}

// Corrected returns a frame as the methods are given it: calibrated by the darks and flats, and without
// dead pixels and outliers.
func (f *Film) Corrected(ctx context.Context, number int64) (pipeline.Image, error) {
	w := f.workspace()
	defer f.workspaces.Put(w)
	if err := w.readCorrected(ctx, number); err != nil {
		return pipeline.Image{}, err
	}
	return f.enlarged(&w.corrected, 1), nil
}

// Flattened returns a frame as it is fitted: corrected, binned, and without the afterglow and the still
// background where the run took those out. The liquid is then near 1. A bin's pixels have one value.
func (f *Film) Flattened(ctx context.Context, number int64) (pipeline.Image, error) {
	w := f.workspace()
	defer f.workspaces.Put(w)
	if err := w.flatten(ctx, number); err != nil {
		return pipeline.Image{}, err
	}
	return f.enlarged(&w.binned, f.bin()), nil
}

// Residual returns what is left of Flattened without the liquid and some bubbles, in the same unit. It is
// noise about 0 where the bubbles are right. A missed bubble is above 0, and a false one below.
// The rows are in upright pixels; see table.ToUpright.
func (f *Film) Residual(ctx context.Context, number int64, rows []table.Track) (pipeline.Image, error) {
	w := f.workspace()
	defer f.workspaces.Put(w)
	if err := w.residual(ctx, number, rows); err != nil {
		return pipeline.Image{}, err
	}
	return f.enlarged(&w.binned, f.bin()), nil
}

// Learn waits until the film has the background of a frame's own range. Where work/ is gone, that
// takes some tenths of a second, for which Flattened and Residual do not wait: until it is done, they
// divide by the nearest background that the film has.
func (f *Film) Learn(ctx context.Context, number int64) error {
	if _, err := f.find(number); err != nil || f.backgrounds == nil {
		return err
	}
	_, err := f.backgrounds.own(ctx, f, number)
	return err
}

// find returns the frame with a number, if it can be shown.
func (f *Film) find(number int64) (frame, error) {
	i, found := slices.BinarySearchFunc(f.frames, number, func(f frame, number int64) int {
		return cmp.Compare(f.number, number)
	})
	if !found {
		return frame{}, fmt.Errorf("%w %d", ErrNoFrame, number)
	}
	return f.frames[i], f.frames[i].problem
}

// newRecording returns a reader of the film's frames, for one goroutine.
func (f *Film) newRecording() *recording.Recording {
	return &recording.Recording{Sequence: f.sequence, Sets: source.Sets{Frames: f.files}}
}

// enlarged returns a binned image of the crop with a pixel for each raw one. The last bins also stand
// for the rows and columns that binning has dropped.
func (f *Film) enlarged(p *imaging.Plane, bin int) pipeline.Image {
	crop := f.sequence.View().Upright()
	if bin == 1 {
		return pipeline.Image{Pix: p.Values(), Stride: crop.Dx(), Rect: crop}
	}
	pixels := make([]float32, 0, crop.Dx()*crop.Dy())
	row := make([]float32, crop.Dx())
	for y := range crop.Dy() {
		if y%bin == 0 && y/bin < p.H {
			binned := p.Row(y / bin)
			for x := range row {
				row[x] = binned[min(x/bin, p.W-1)]
			}
		}
		pixels = append(pixels, row...)
	}
	return pipeline.Image{Pix: pixels, Stride: crop.Dx(), Rect: crop}
}
