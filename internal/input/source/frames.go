package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/storage"
)

// Memory is what reading frames needs. It can pass from one source to the next. The zero value is ready.
type Memory struct {
	Reader  Reader
	Buffers frames.Buffers
}

// Source returns a view of the set's frames, which must be listed in s.Frames.
// A frame for which digests has an entry fails, with storeio.ErrChanged, unless it still has that digest.
func (s *Set) Source(view orient.View, digests map[int64]string, m *Memory) frames.Source {
	decode := func(ctx context.Context, frame *frames.Frame) (err error) {
		i, exists := s.IndexOf(frame.Number)
		if !exists {
			return fmt.Errorf("%s has no frame %d", s.Location, frame.Number)
		}
		file, digest := s.Frames[i], digests[frame.Number]
		frame.Timing, frame.File, frame.Label = file.Timing, file.Name, file.String()
		frame.Pix, err = m.Reader.Read(ctx, frame.Pix, s.Folder, file, digest, frame.Rect)
		return AsFault(ctx, err)
	}
	return frames.Open(decode, view, &m.Buffers)
}

// IndexOf returns where the frame with a number is in s.Frames, or would be.
func (s *Set) IndexOf(number int64) (index int, exists bool) {
	return slices.BinarySearchFunc(s.Frames, number, func(f Frame, number int64) int {
		return cmp.Compare(f.Number, number)
	})
}

// AsFault turns an error of reading into the frame's *frames.Fault. An error that says nothing about the frame,
// and must end the work, stays as it is.
func AsFault(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || errors.Is(err, storage.ErrUnavailable) {
		return err
	}
	_, explained := errors.AsType[imagefile.FormatError](err)
	if explained && !errors.Is(err, storeio.ErrChanged) {
		return &frames.Fault{Err: err}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // whoever reports the fault names the file
	}
	return &frames.Fault{Err: fmt.Errorf("could not be read: %w", err), Provisional: true}
}

// unlessFault returns an error of reading only if it must end the work.
func unlessFault(ctx context.Context, err error) error {
	if _, isFault := errors.AsType[*frames.Fault](AsFault(ctx, err)); isFault {
		return nil
	}
	return err
}

// sampleFrames is how many frames speak for a set: enough to outvote a few odd files, and few enough to
// be quick on S3.
const sampleFrames = 7

// sample is frames.Sample of the set. If every probe fails, each frame gives its own cause when it is read.
func (s *Set) sample(ctx context.Context, wanted int, probe func(Frame) error) error {
	err := frames.Sample(s.Count(), wanted, func(index int) error {
		frame, err := s.Frame(index)
		if err != nil {
			return err
		}
		return AsFault(ctx, probe(frame))
	})
	if _, isFault := errors.AsType[*frames.Fault](err); isFault {
		return nil
	}
	return err
}

// Sample returns a set of up to so many frames that are spread over s, and whose headers accept takes. It
// passes over frames whose headers are damaged, or of another size than the rest.
func (s *Set) Sample(ctx context.Context, wanted int, accept func(*imagefile.Page) bool) (*Set, error) {
	sampled := &Set{Location: s.Location, Folder: s.Folder}
	err := s.sample(ctx, wanted, func(f Frame) error {
		page, err := s.checkedHeader(ctx, f)
		if err == nil && accept(page) {
			sampled.Frames = append(sampled.Frames, f)
		}
		return err
	})
	slices.SortFunc(sampled.Frames, func(a, b Frame) int { return cmp.Compare(a.Number, b.Number) })
	return sampled, err
}

// marks are what the header of a frame says of its pixels.
type marks struct {
	minIsWhite bool

	// These are as an imagefile.Page gives them.
	orientation int
	sampleType  string
	white, wrap float64
}

// measure gives the set the size and the marks that most frames of a sample have.
func (s *Set) measure(ctx context.Context) error {
	sizeVotes := map[image.Point]int{}
	marksVotes := map[marks]int{}
	return s.sample(ctx, sampleFrames, func(f Frame) error {
		page, err := f.Header(ctx, s.Store)
		if err != nil {
			return err
		}
		vote(sizeVotes, &s.Size, page.Bounds().Size())
		vote(marksVotes, &s.marks, marks{page.MinIsWhite, page.Orientation, page.Type(), page.White(), page.Wrap()})
		return nil
	})
}

// vote counts one vote, and keeps the leader up to date.
func vote[T comparable](votes map[T]int, leader *T, choice T) {
	votes[choice]++
	if votes[choice] > votes[*leader] {
		*leader = choice
	}
}

// storedMean returns the mean of the stored values of a sample of the set, and its imagefile.Page.White.
// The mean is nil if no image can be read. The cause then shows when the set is read in full.
func (s *Set) storedMean(ctx context.Context) (mean *imaging.Plane, white float64) {
	asStored := *s
	asStored.Decoding = Decoding{KeepWhite: true, IsUnsigned: s.IsUnsigned}
	sampled, _ := asStored.Sample(ctx, sampleFrames, func(page *imagefile.Page) bool {
		isUsual := page.MinIsWhite == s.marks.minIsWhite
		if isUsual {
			white = page.White()
		}
		return isUsual
	})
	source := sampled.Source(frames.Whole(s.Size), nil, new(Memory))
	average, exposures, _ := frames.Average(ctx, source, NumbersOf(sampled.Frames), func(frames.Frame) {})
	if len(exposures) == 0 {
		return nil, 0
	}
	return new(imaging.Plane).Load(average.Pix, average.Stride, s.Size), white
}
