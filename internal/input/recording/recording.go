// Package recording opens the files of a sequence for the commands that look at a few of its frames: init,
// preview, the viewer and the exports. It reads them through package frames and works on them with package
// steps, as a run does.
package recording

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Recording is a sequence whose files are found. It is for one goroutine at a time.
type Recording struct {
	campaign.Sequence
	Sets source.Sets // which several recordings may share

	memory source.Memory
}

// Open finds a sequence's files, and checks that they fit together. A zero crop
// becomes the whole frame.
func Open(ctx context.Context, open storeio.Opener, s campaign.Sequence) (*Recording, error) {
	sets, err := source.FindAll(ctx, open, source.Calibrations{}, s.Request())
	if err != nil {
		return nil, err
	}
	s.Orientation = sets.Turn
	s.Crop, err = s.Crop.Within(sets.Frames.Size)
	return &Recording{Sequence: s, Sets: sets}, err
}

// AsStored returns the same recording, with its frames whole and as they are stored.
func (r *Recording) AsStored() *Recording {
	stored := &Recording{Sequence: r.Sequence, Sets: r.Sets}
	stored.Crop, stored.Orientation = campaign.CropOf(image.Rectangle{Max: r.Sets.Frames.Size}), orient.Turn{}
	return stored
}

// Steps returns what the method is told of the recording.
func (r *Recording) Steps() steps.Settings { return r.ForSteps(r.Sets.Frames.Size) }

func (r *Recording) source(digests map[int64]string) frames.Source {
	return r.Sets.Frames.Source(r.View(), digests, &r.memory)
}

// Read returns the upright crop of one of the film's frames, which the caller owns. If a digest is given and
// the frame has another now, the error wraps storeio.ErrChanged.
func (r *Recording) Read(ctx context.Context, number int64, digest string) (read frames.Frame, err error) {
	err = r.source(map[int64]string{number: digest}).Each(ctx, []int64{number}, func(frame frames.Frame) error {
		read = frame
		if frame.Fault != nil {
			return fmt.Errorf("%s: %w", storepath.Join(r.Sets.Frames.Location, frame.Label), frame.Fault)
		}
		read.Pix = slices.Clone(frame.Pix)
		return nil
	})
	return read, err
}

// Sample passes up to so many frames, spread over the film, to use. A frame that cannot be read, or
// that use refuses, gives way to another. If all do, Sample returns the last frame's error.
func (r *Recording) Sample(ctx context.Context, wanted int, use func(frames.Frame) error) error {
	files := r.Sets.Frames.Frames
	return frames.Sample(len(files), wanted, func(index int) error {
		frame, err := r.Read(ctx, files[index].Number, "")
		if err != nil {
			return err
		}
		if err := use(frame); err != nil {
			return &frames.Fault{Err: err}
		}
		return nil
	})
}

// Middle returns the number of the frame in the middle of the film.
func (r *Recording) Middle() int64 {
	files := r.Sets.Frames.Frames
	return files[len(files)/2].Number
}

// CheckNumber returns an error unless the film has a frame with a number.
func (r *Recording) CheckNumber(number int64) error {
	if _, exists := r.Sets.Frames.IndexOf(number); exists {
		return nil
	}
	files := r.Sets.Frames.Frames
	return fmt.Errorf("there is no frame %d; the frames are numbered from %d to %d",
		number, files[0].Number, files[len(files)-1].Number)
}

// Calibration returns the correction by the means of up to n darks and n flats.
// The calibration is nil if the recording has neither, and no mask.
func (r *Recording) Calibration(ctx context.Context, n int) (*pipeline.Calibration, error) {
	means, err := r.means(ctx, n)
	if err != nil {
		return nil, err
	}
	return means.Calibration(r.View(), r.Preprocess)
}

// Gauge returns what some frames show of the headspace, under the means of up to n darks and n flats. The
// reading is zero if the pixels refuse one.
func (r *Recording) Gauge(ctx context.Context, numbers []int64, n int) (gauge.Reading, error) {
	means, err := r.means(ctx, n)
	if err != nil {
		return gauge.Reading{}, err
	}
	options := r.Steps().ForGauge(r.Sets.Frames.Size)
	gauged, err := steps.Gauge(ctx, r.Sets.Frames.Source(options.View, nil, &r.memory), numbers, means, options)
	return gauged.Reading, err
}

func (r *Recording) means(ctx context.Context, n int) (means frames.Means, err error) {
	means.DarkTurn, means.FlatTurn = r.Sets.Alignment.Dark, r.Sets.Alignment.Flat
	if means.Mask, err = r.Sets.Mask.Image(); err != nil {
		return means, err
	}
	if means.Dark, err = r.mean(ctx, frames.DarkKey, r.Sets.Dark, n); err == nil {
		means.Flat, err = r.mean(ctx, frames.FlatKey, r.Sets.Flat, n)
	}
	return means, err
}

// sureSample is so many darks or flats that they disagree only if their set does.
const sureSample = 100

// mean returns the mean of up to n of the darks or flats; zero for a nil set.
func (r *Recording) mean(ctx context.Context, key string, set *source.Set, n int) (pipeline.Image, error) {
	if set == nil {
		return pipeline.Image{}, nil
	}
	sampled, err := set.Sample(ctx, n, func(*imagefile.Page) bool { return true })
	if err != nil {
		return pipeline.Image{}, err
	}
	if len(sampled.Frames) == 0 { // reading an image then gives the cause
		sampled.Frames = set.Frames[:1]
	}
	images := sampled.Source(frames.Whole(set.Size), nil, &r.memory)
	mean, _, err := frames.AverageSet(ctx, images, source.NumbersOf(sampled.Frames), key)
	switch {
	case err == nil:
		return mean, nil
	case n < min(len(set.Frames), sureSample): // a few strays can be half of a small sample
		return r.mean(ctx, key, set, sureSample)
	}
	return pipeline.Image{}, fmt.Errorf("%s: %s: %w", key, set.Location, err)
}
