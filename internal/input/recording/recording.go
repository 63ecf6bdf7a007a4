// Package recording reads single frames of a sequence, for the commands that look at a few of
// them before a run: init, preview and run --dry-run.
package recording

import (
	"context"
	"fmt"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Recording is a sequence whose frames can be read one by one.
type Recording struct {
	campaign.Sequence
	Frames, Dark, Flat *source.Set // the last two may be nil
	reader             source.Reader
}

// Open finds a sequence's files, and checks that they fit together. It fills in the crop.
func Open(ctx context.Context, open storeio.Opener, s campaign.Sequence) (*Recording, error) {
	sets, err := source.FindAll(ctx, open, map[source.Key]*source.Set{}, s.Frames, s.Dark, s.Flat, s.MinIsWhite)
	if err != nil {
		return nil, err
	}
	r := &Recording{Sequence: s, Frames: sets[0], Dark: sets[1], Flat: sets[2]}
	r.Crop, err = s.Crop.Within(r.Frames.Size)
	return r, err
}

// Read returns the crop of one of a set's frames.
func (r *Recording) Read(ctx context.Context, set *source.Set, f source.Frame) (pipeline.Image, error) {
	crop := r.Crop.Rect()
	pix, err := r.reader.Read(ctx, nil, set.Folder, f, "", crop)
	if err != nil {
		return pipeline.Image{}, fmt.Errorf("%s: %w", storepath.Join(set.Location, f.String()), err)
	}
	return pipeline.Image{Pix: pix, Stride: crop.Dx(), Rect: crop}, nil
}

// Sample passes up to n frames, spread over a set, as far as they can be read. It fails if none can.
func (r *Recording) Sample(ctx context.Context, set *source.Set, n int, use func(pipeline.Image) error) (err error) {
	read := false
	for i := range min(n, len(set.Frames)) {
		var m pipeline.Image
		if m, err = r.Read(ctx, set, set.Frames[i*len(set.Frames)/min(n, len(set.Frames))]); err == nil {
			err = use(m)
		}
		read = read || err == nil
	}
	if read {
		return ctx.Err()
	}
	return err
}

// Calibration is made from up to n darks and n flats.
func (r *Recording) Calibration(ctx context.Context, n int) (*pipeline.Calibration, error) {
	var means [2]*pipeline.Image
	for i, set := range []*source.Set{r.Dark, r.Flat} {
		if set == nil {
			continue
		}
		count := float32(0)
		err := r.Sample(ctx, set, n, func(m pipeline.Image) error {
			if count++; means[i] == nil {
				means[i] = &m
			}
			for k, v := range m.Pix {
				means[i].Pix[k] += (v - means[i].Pix[k]) / count
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return pipeline.NewCalibration(means[0], means[1], r.Preprocess)
}

// Frame returns the frame with a number; for a negative one, the frame in the middle.
func (r *Recording) Frame(number int64) (source.Frame, error) {
	frames := r.Frames.Frames
	if number < 0 {
		return frames[len(frames)/2], nil
	}
	if i := slices.IndexFunc(frames, func(f source.Frame) bool { return f.Number == number }); i >= 0 {
		return frames[i], nil
	}
	return source.Frame{}, fmt.Errorf("there is no frame %d; the frames are numbered from %d to %d", number, frames[0].Number, frames[len(frames)-1].Number)
}
