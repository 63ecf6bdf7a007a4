package recording

import (
	"cmp"
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// FillSample starts a learner on a stretch whose frames have the given numbers. It then calls offer
// with the indices of frames to add, until the learner has enough or there are no more. A run
// samples through this function too, so a preview learns from the same frames.
func FillSample(learner *film.Learner, o film.Options, numbers []int64, offer func(indices []int) error) error {
	learner.Start(o, len(numbers))
	order := film.SampleOrder(numbers)
	for len(order) > 0 && learner.Missing() > 0 {
		count := min(learner.Missing(), len(order))
		indices := order[:count]
		order = order[count:]
		slices.Sort(indices) // disks read best in order
		if err := offer(indices); err != nil {
			return err
		}
	}
	return nil
}

// Learn returns what the stretch of one of the film's frames tells. A frame that cannot be read is
// passed over.
func (r *Recording) Learn(
	ctx context.Context, calibration *pipeline.Calibration, frame source.Frame,
) (*film.Knowledge, error) {
	frames := r.learnedFrom(frame)
	var learner film.Learner
	offer := func(indices []int) error {
		for _, i := range indices {
			if corrected, err := r.correct(ctx, calibration, frames[i]); err == nil {
				learner.Add(frames[i].Number, corrected.Pix, corrected.Stride)
			}
		}
		return ctx.Err()
	}
	if err := FillSample(&learner, r.FilmOptions(), numbersOf(frames), offer); err != nil {
		return nil, err
	}
	return learner.Learn(), nil
}

// A Lesson is all the settings that Learn depends on. Equal lessons give equal knowledge of a frame.
type Lesson struct {
	frames, dark, flat, minIsWhite string

	preprocess pipeline.PreprocessSettings
	options    film.Options
}

// Lesson returns the recording's.
func (r *Recording) Lesson() Lesson {
	s := r.Sequence
	return Lesson{s.Frames, s.Dark, s.Flat, s.MinIsWhite, s.Preprocess, s.FilmOptions()}
}

// Reel returns a reel that is turned to one of the film's frames, and has seen the frame before if
// that can be read.
func (r *Recording) Reel(
	ctx context.Context, calibration *pipeline.Calibration, frame source.Frame, known *film.Knowledge,
) *film.Reel {
	reel := new(film.Reel)
	reel.Start(r.FilmOptions(), r.Fit.ExposureShare)
	if i := r.indexOf(frame.Number); i > 0 {
		before := r.Frames.Frames[i-1]
		if corrected, err := r.correct(ctx, calibration, before); err == nil {
			reel.Remember(before.Number, corrected.Pix, corrected.Stride)
		}
	}
	reel.Turn(frame.Number, known)
	return reel
}

// learnedFrom returns the frames that may be sampled for the stretch of a frame.
func (r *Recording) learnedFrom(frame source.Frame) []source.Frame {
	stretches := film.Stretches(numbersOf(r.Frames.Frames))
	own := slices.IndexFunc(stretches, func(s film.Stretch) bool { return frame.Number <= s.Last })
	first := r.indexOf(stretches[own].From)
	last := r.indexOf(stretches[own].Last)
	return r.Frames.Frames[first : last+1]
}

// indexOf returns the index of the film's frame with a number.
func (r *Recording) indexOf(number int64) int {
	i, _ := slices.BinarySearchFunc(r.Frames.Frames, number, func(f source.Frame, number int64) int {
		return cmp.Compare(f.Number, number)
	})
	return i
}

// correct returns one of the film's frames, corrected. The image lasts until the next call.
func (r *Recording) correct(
	ctx context.Context, calibration *pipeline.Calibration, frame source.Frame,
) (pipeline.Image, error) {
	raw, err := r.Read(ctx, r.Frames, frame)
	if err != nil {
		return pipeline.Image{}, err
	}
	return r.corrector.Correct(raw, calibration, r.Preprocess)
}

func numbersOf(frames []source.Frame) []int64 {
	numbers := make([]int64, len(frames))
	for i, frame := range frames {
		numbers[i] = frame.Number
	}
	return numbers
}
