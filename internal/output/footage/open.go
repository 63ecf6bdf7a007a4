package footage

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Open finds the frames of one of the results' sequences. The error says why they are out of reach, or
// how they have changed. Darks or flats that are out of reach leave Raw working, and all else too while
// work/ has their means.
func Open(ctx context.Context, open storeio.Opener, from *results.Reader, s results.Sequence) (*Film, error) {
	sets, calibrationErr, err := findImages(ctx, open, s)
	if err != nil {
		return nil, err
	}
	f := &Film{sequence: s.Sequence, work: findWork(ctx, open, from, s)}
	if f.work != nil {
		sets.Frames.Decoding = f.work.part.Images.Decoding
	}
	if err := f.match(ctx, from, sets.Frames); err != nil {
		return nil, err
	}
	if s.Learned != nil {
		numbers := make([]int64, len(f.frames))
		for i, frame := range f.frames {
			numbers[i] = frame.number
		}
		f.backgrounds = newBackgrounds(steps.BackgroundRanges(numbers, numbers[0]))
	}

	runs, err := f.work.calibration(ctx)
	c := calibration{Calibration: runs}
	switch {
	case err == nil:
		calibrationErr = nil
	case calibrationErr == nil:
		c, calibrationErr = average(ctx, s.Sequence, sets)
	}
	f.calibration = func(context.Context) (calibration, error) { return c, calibrationErr }
	if err := f.probe(ctx); err != nil {
		return nil, err
	}
	return f, nil
}

// findImages lists a sequence's files. If only the darks or flats are out of reach, it gives the frames
// alone, and the cause as calibrationErr.
func findImages(
	ctx context.Context, open storeio.Opener, s results.Sequence,
) (sets source.Sets, calibrationErr, err error) {
	request := s.Request()
	found, err := source.FindFilm(ctx, open, request)
	if err != nil {
		return sets, nil, outOfReach("frames", err)
	}
	if err := checkSize(s, found); err != nil {
		return sets, nil, err
	}
	sets, calibrationErr = source.FindAllFor(ctx, open, request, found.Location, found.Frames)
	if calibrationErr == nil {
		return sets, nil, nil
	}
	request.Dark, request.Flat, request.Mask = "", "", ""
	sets, err = source.FindAllFor(ctx, open, request, found.Location, found.Frames)
	return sets, outOfReach("darks or flats", calibrationErr), err
}

// outOfReach returns the error for images that are not found. It drops the advice on relative paths,
// which is for whoever writes a campaign file.
func outOfReach(images string, err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	cause, _, _ := strings.Cut(err.Error(), "; a relative path")
	return fmt.Errorf("the %s are out of reach: %s", images, cause)
}

// checkSize refuses frames of another size than the run's.
func checkSize(s results.Sequence, found *source.Set) error {
	now, then := found.Size, image.Point(s.FrameSize)
	switch {
	case now == image.Point{}:
		return fmt.Errorf("none of the frames in %s can be read", s.Frames)
	case s.Crop.Rect().Empty():
		return fmt.Errorf("the run could read none of the frames in %s", s.Frames)
	case then != image.Point{} && now != then:
		return fmt.Errorf("%s %w: its frames have %d × %d pixels, and had %d × %d",
			s.Frames, ErrChanged, now.X, now.Y, then.X, then.Y)
	case !s.Crop.Rect().In(image.Rectangle{Max: now}):
		return fmt.Errorf("%s %w: its frames have %d × %d pixels, and do not hold the crop",
			s.Frames, ErrChanged, now.X, now.Y)
	}
	return nil
}

// A frameRow is what a film needs of a table.Frame.
type frameRow struct {
	table.Moment
	File  string   `json:"file"`
	Level *float64 `json:"level"`
	Noise *float64 `json:"noise"`
}

// match fills in frames and files: it gives each row of the table frames its file among those found.
// Files that the run did not have are left out.
func (f *Film) match(ctx context.Context, from *results.Reader, found *source.Set) error {
	f.files = &source.Set{Location: found.Location, Folder: found.Folder}
	rows := results.NewCursor[frameRow](ctx, from, table.Frames)
	for row := range rows.Rows(f.sequence.Name) {
		next := frame{number: row.Frame}
		if row.Level != nil && row.Noise != nil {
			next.reading = &beam.Reading{Level: *row.Level, Noise: *row.Noise}
		}
		var file source.Frame
		if file, next.problem = fileOf(row, found); next.problem == nil {
			f.files.Frames = append(f.files.Frames, file)
		}
		f.frames = append(f.frames, next)
	}
	if err := rows.Close(); err != nil {
		return err
	}
	if len(f.frames) == 0 {
		return fmt.Errorf("the results have no frame of the sequence %q", f.sequence.Name)
	}
	if len(f.files.Frames) == 0 {
		return f.frames[0].problem
	}
	return nil
}

// fileOf returns the file that has a row's number, if that is the file that the row names.
func fileOf(row frameRow, found *source.Set) (source.Frame, error) {
	i, exists := found.IndexOf(row.Frame)
	if !exists {
		return source.Frame{}, fmt.Errorf("%s %w: it has no frame %d, which was in %s",
			found.Location, ErrChanged, row.Frame, row.File)
	}
	file := found.Frames[i]
	// In a table, as among runes, each byte of a name that is not UTF-8 is U+FFFD.
	if string([]rune(file.Name)) != row.File {
		return source.Frame{}, fmt.Errorf("%s %w: frame %d was in %s, and is now in %s",
			found.Location, ErrChanged, row.Frame, row.File, file.Name)
	}
	return file, nil
}

// probedFrames is how many frames Open looks at. A frame that has changed alone is refused when it is read.
const probedFrames = 3

// probe refuses a film of which no probed frame is as the run measured it.
func (f *Film) probe(ctx context.Context) error {
	return frames.Sample(len(f.files.Frames), probedFrames, func(index int) error {
		if _, err := f.Raw(ctx, f.files.Frames[index].Number); errors.Is(err, ErrChanged) {
			return &frames.Fault{Err: err}
		}
		return ctx.Err()
	})
}

// maxAveraged is the most darks or flats that are averaged anew. They are read in about a second, and
// their mean adds under a hundredth to a frame's variance.
const maxAveraged = 128

// A calibration is the correction by a sequence's darks and flats.
type calibration struct {
	*pipeline.Calibration      // nil if the sequence has neither
	isPartial             bool // it is made of only some of the images that the run averaged
}

// average makes the calibration anew, for a sequence whose means are gone.
func average(ctx context.Context, s campaign.Sequence, sets source.Sets) (calibration, error) {
	c, err := (&recording.Recording{Sequence: s, Sets: sets}).Calibration(ctx, maxAveraged)
	isLong := func(set *source.Set) bool { return set != nil && len(set.Frames) > maxAveraged }
	return calibration{c, isLong(sets.Dark) || isLong(sets.Flat)}, err
}

// compare returns an error unless a frame that was corrected now reads as it did in the run.
func (c calibration) compare(now, then beam.Reading) error {
	const (
		// A frame of an earlier release may have been corrected a little otherwise.
		// Two frames of one film differ about ten times as much.
		closeNoises, closeLevels = 0.003, 1e-5
		// The mean of other images has other noise, and perhaps another beam.
		roughNoises, roughLevels = 0.2, 0.05
	)
	tolerance := closeNoises*then.Noise + closeLevels*math.Abs(then.Level)
	if c.isPartial {
		tolerance = roughNoises*then.Noise + roughLevels*math.Abs(then.Level)
	}
	if math.Abs(now.Level-then.Level) <= tolerance && math.Abs(now.Noise-then.Noise) <= tolerance {
		return nil
	}
	return fmt.Errorf("the corrected frame has the level %.5g and the noise %.4g, and had %.5g and %.4g",
		now.Level, now.Noise, then.Level, then.Noise)
}
