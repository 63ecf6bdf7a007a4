package recording

import (
	"cmp"
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Corrected is a frame as the methods see it. Its pixels last until the next frame is passed.
type Corrected struct {
	pipeline.Image
	Number int64          // of the frame
	Masked pipeline.Image // as pipeline.Detector.Masked gives it
}

// A ReadSample passes the frames with some indices to add, in that order. It passes over a frame that
// cannot be read, or that repeats the one before it among those.
type ReadSample func(indices []int, add func(Corrected)) error

// FillSample starts a learner on a stretch whose frames have the given numbers, and adds frames until
// the learner has enough or there are no more. A run samples through this function too, so a preview
// learns from the same frames.
func FillSample(learner *film.Learner, o film.Options, numbers []int64, read ReadSample) error {
	learner.Start(o, len(numbers))
	order := film.SampleOrder(numbers)
	for len(order) > 0 && learner.Missing() > 0 {
		count := min(learner.Missing(), len(order))
		indices := order[:count]
		order = order[count:]
		err := read(withFramesBeforePairs(indices), func(frame Corrected) {
			if index, _ := slices.BinarySearch(numbers, frame.Number); slices.Contains(indices, index) {
				learner.Add(frame.Number, frame.Pix, frame.Stride)
				learner.AddMask(frame.Masked.Pix, frame.Masked.Stride)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// withFramesBeforePairs adds to the indices the one before each pair of neighbours, and sorts them,
// since disks read best in order. A pair whose first frame is a repeat would tell a wrong afterglow and
// speed, and only the frame before shows that.
func withFramesBeforePairs(indices []int) []int {
	all := slices.Clone(indices)
	for _, i := range indices {
		if i > 0 && slices.Contains(indices, i+1) {
			all = append(all, i-1)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Learn returns what the stretch of one of the film's frames tells.
func (r *Recording) Learn(
	ctx context.Context, calibration *pipeline.Calibration, frame source.Frame,
) (*film.Knowledge, error) {
	frames := r.learnedFrom(frame)
	var learner film.Learner
	read := func(indices []int, add func(Corrected)) error {
		var some []source.Frame
		for _, i := range indices {
			some = append(some, frames[i])
		}
		r.eachCorrected(ctx, calibration, some, add)
		return ctx.Err()
	}
	if err := FillSample(&learner, r.FilmOptions(), source.NumbersOf(frames), read); err != nil {
		return nil, err
	}
	return learner.Learn(), nil
}

// A Lesson is all the settings that Learn depends on. Equal lessons give equal knowledge of a frame.
type Lesson struct {
	request    source.Request
	view       orient.View
	preprocess pipeline.PreprocessSettings
	options    film.Options
}

// Lesson returns the recording's.
func (r *Recording) Lesson() Lesson {
	s := r.Sequence
	return Lesson{s.Request(), s.View(), s.Preprocess, s.FilmOptions()}
}

// Reel returns a reel that is turned to one of the film's frames, and has seen the frame before if
// that can be read.
func (r *Recording) Reel(
	ctx context.Context, calibration *pipeline.Calibration, frame source.Frame, known *film.Knowledge,
) *film.Reel {
	reel := new(film.Reel)
	reel.Start(r.FilmOptions(), r.Fit.ExposureShare)
	const leadIn = 2 // the frame before, and the one that it might repeat
	i := r.indexOf(frame.Number)
	r.eachCorrected(ctx, calibration, r.Frames.Frames[max(i-leadIn, 0):i], func(before Corrected) {
		reel.Remember(before.Number, before.Pix, before.Stride)
	})
	reel.Turn(frame.Number, known)
	return reel
}

// learnedFrom returns the frames that may be sampled for the stretch of a frame.
func (r *Recording) learnedFrom(frame source.Frame) []source.Frame {
	stretches := film.Stretches(source.NumbersOf(r.Frames.Frames))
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

// eachCorrected passes some of the film's frames, except those that fail or repeat the one before.
func (r *Recording) eachCorrected(
	ctx context.Context, calibration *pipeline.Calibration, frames []source.Frame, use func(Corrected),
) {
	var before pipeline.Image
	for _, frame := range frames {
		raw, err := r.Read(ctx, frame)
		isRepeat := IsRepeat(raw, before)
		before = raw
		if err != nil || isRepeat {
			continue
		}
		if corrected, err := r.corrector.Correct(raw, calibration, r.Preprocess); err == nil {
			use(Corrected{Image: corrected, Number: frame.Number, Masked: r.corrector.Masked()})
		}
	}
}
