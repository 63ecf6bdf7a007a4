package source

import (
	"context"
	"errors"
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/storage"
)

const (
	// sampleFrames is how many frames speak for a set: enough to outvote a few
	// odd files, and few enough to be quick on S3.
	sampleFrames = 7
	// sampleRounds bounds the search for readable frames in a set that has hardly any.
	sampleRounds = 8
)

// sample calls probe on frames that are spread over the set, until probe has succeeded on
// sampleFrames of them. Each further round tries the frames after those of the round before.
func (s *Set) sample(ctx context.Context, probe func(Frame) error) error {
	n := s.Count()
	tried := map[int]bool{}
	read := 0
	for round := range sampleRounds {
		for k := range sampleFrames {
			i := (k*n/sampleFrames + round) % n
			if tried[i] {
				continue
			}
			tried[i] = true
			frame, err := s.Frame(i)
			if err != nil {
				return err
			}
			switch err := probe(frame); {
			case err == nil:
				read++
			case errors.Is(err, storage.ErrUnavailable) || ctx.Err() != nil:
				return err
			default: // the frame's own fault, which is reported when the frame is read
			}
			if read == sampleFrames {
				return nil
			}
		}
	}
	return nil
}

// marks are what the header of a frame says of its pixels.
type marks struct {
	minIsWhite  bool
	orientation int // as in imagefile.Page
}

// measure gives the set the size and the marks that most frames of a sample have.
func (s *Set) measure(ctx context.Context) error {
	sizeVotes := map[image.Point]int{}
	marksVotes := map[marks]int{}
	return s.sample(ctx, func(f Frame) error {
		page, err := f.Header(ctx, s.Store)
		if err != nil {
			return err
		}
		vote(sizeVotes, &s.Size, page.Bounds().Size())
		vote(marksVotes, &s.marks, marks{page.MinIsWhite, page.Orientation})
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

// glimpse returns the mean of the stored values of a sample of the set, and its imagefile.Page.White.
// The mean is nil if no image can be read.
func (s *Set) glimpse(ctx context.Context) (mean *imaging.Plane, white float64) {
	asStored := s.Folder
	asStored.Decoding = Decoding{KeepWhite: true}
	var reader Reader
	var pixels, means []float32
	var count float32
	// An error will show again when the set is read in earnest.
	_ = s.sample(ctx, func(f Frame) error {
		page, err := f.Header(ctx, s.Store)
		if err != nil || page.MinIsWhite != s.marks.minIsWhite {
			return err
		}
		pixels, err = reader.Read(ctx, pixels, asStored, f, "", image.Rectangle{Max: s.Size})
		if err != nil {
			return err
		}
		if means == nil {
			means = make([]float32, len(pixels))
		}
		count++
		for i, v := range pixels {
			means[i] += (v - means[i]) / count
		}
		white = page.White()
		return nil
	})
	if means == nil {
		return nil, 0
	}
	return new(imaging.Plane).Load(means, s.Size.X, s.Size), white
}
