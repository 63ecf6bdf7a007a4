package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/storage"
)

// Memory is what reading frames needs. It can pass from one source to the next. The zero value is ready.
type Memory struct {
	Reader  Reader
	Buffers frames.Buffers
}

// Source returns a view of the set's frames, which must be listed in s.Frames. The frame rate may be 0.
// A frame for which digests has an entry fails, with storeio.ErrChanged, unless it still has that digest.
func (s *Set) Source(view orient.View, frameRateHz float64, digests map[int64]string, m *Memory) frames.Source {
	decode := func(ctx context.Context, frame *frames.Frame) (err error) {
		i, exists := s.IndexOf(frame.Number)
		if !exists {
			return fmt.Errorf("%s has no frame %d", s.Location, frame.Number)
		}
		file, digest := s.Frames[i], digests[frame.Number]
		if digest != "" {
			file.Version = "" // a page of a stack is else trusted while the stack stays as it was listed
		}
		frame.File, frame.Label = file.Name, file.String()
		frame.Pix, err = m.Reader.Read(ctx, frame.Pix, s.Folder, file, digest, frame.Rect)
		return AsFault(ctx, err)
	}
	return frames.Open(decode, view, frameRateHz, &m.Buffers)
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
