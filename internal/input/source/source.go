// Package source finds the frames of a recording, numbers them and reads them.
package source

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/storage"
)

// A Frame is a file, or a page of a stack.
type Frame struct {
	// Number is the frame's place in time, in periods of the frame rate, unless Timing corrects that.
	Number int64 `json:"number"`
	// Timing is zero unless time stamps tell more than the number.
	Timing frames.Timing `json:"timing,omitzero"`
	// Name is the file's, within the set's location.
	Name string `json:"name"`
	// Size is the whole file's, in bytes.
	Size int64 `json:"size"`
	// Modified is when the file was last written, in UTC.
	Modified time.Time `json:"modified"`
	// Version is the store's version of the file, which changes when the content does.
	Version string `json:"version"`
	// Page is where the frame lies in its stack; nil if the frame is the whole file.
	Page *imagefile.Ref `json:"page,omitempty"`
	// Problem is empty, unless the frame stands for the lost pages of a damaged stack.
	Problem string `json:"problem,omitempty"`
	// MayGrow is set for a page of a stack that a camera may still be adding to.
	MayGrow bool `json:"may_grow,omitempty"`
}

func newFrame(number int64, file storage.Info) Frame {
	return Frame{
		Number:   number,
		Name:     file.Name,
		Size:     file.Size,
		Modified: file.Modified.UTC(),
		Version:  file.Version,
	}
}

// NumbersOf returns the frames' numbers.
func NumbersOf(frames []Frame) []int64 {
	numbers := make([]int64, len(frames))
	for i, frame := range frames {
		numbers[i] = frame.Number
	}
	return numbers
}

// inStack reports whether the frame is a page of a stack, sound or lost.
func (f Frame) inStack() bool { return f.Page != nil || f.Problem != "" }

// String names the frame in a message.
func (f Frame) String() string {
	if f.inStack() {
		return fmt.Sprintf("%s, frame %d", f.Name, f.Number)
	}
	return f.Name
}

// open returns the frame's file, to be read as needed.
func (f Frame) open(ctx context.Context, store storage.Store) imagefile.File {
	if f.MayGrow {
		store = earlierView{store, f.Size}
	}
	reader := storeio.ReaderAt(ctx, store, storage.Info{Name: f.Name, Size: f.Size})
	return imagefile.FromReader(reader, f.Size)
}

// Header reads the frame's size and layout.
func (f Frame) Header(ctx context.Context, store storage.Store) (*imagefile.Page, error) {
	if f.Problem != "" {
		return nil, imagefile.FormatError(f.Problem)
	}
	return f.open(ctx, store).Page(f.ref())
}

// ref returns where the frame lies in its file.
func (f Frame) ref() imagefile.Ref {
	if f.Page == nil {
		return imagefile.Ref{}
	}
	return *f.Page
}

// A Set is the frames of a recording, in order.
type Set struct {
	Location string            // the folder that the frames' names start from
	Frames   []Frame           // by rising number; at least one, but nil in a set that is only surveyed
	Warnings []warning.Warning // for the user: gaps, files that were left out, and the like
	Folder                     // Folder.Size is that of most frames; zero if no frame could be read
	Camera   Camera            // zero for single darks and flats

	surveyed catalogue       // in place of Frames; nil if those are loaded
	timings  []frames.Timing // of the surveyed frames; nil if all are zero
	limits   Limits
	channels channels
	marks    marks
	indexes  map[string]index // by the files' names, while the set is arranged
	checked  openStack        // the stack that Check looked at last
}

func (s *Set) warnf(code warning.Code, format string, args ...any) {
	s.Warnings = append(s.Warnings, warning.New(code, format, args...))
}

// warnAt is warnf for a warning that a frame shows.
func (s *Set) warnAt(frame int64, code warning.Code, format string, args ...any) {
	s.Warnings = append(s.Warnings, warning.New(code, format, args...).InFrame(frame))
}

// Numbering says how the files of a set get their numbers.
type Numbering int

// The numberings.
const (
	ByName     Numbering = iota // a film: the number in the name is the time
	ByPosition                  // darks and flats, whose order means nothing
	ByOrder                     // a film: the numbers in the names give only the order
)

// Find lists the frames at a location, which is a folder, a glob, a file or a stack. It takes the pages of all
// channels, and reads no time stamps.
func Find(ctx context.Context, open storeio.Opener, location string, numbering Numbering) (*Set, error) {
	set, err := survey(ctx, open, location, numbering, Limits{})
	if err != nil {
		return nil, err
	}
	err = set.load()
	return set, err
}

// survey is Find for a set that must be closed, and whose frames are not in memory. It applies the limits to single
// frames, and leaves those of stacks to limitPages.
func survey(
	ctx context.Context, open storeio.Opener, location string, numbering Numbering, limits Limits,
) (*Set, error) {
	folder, found, err := startSearch(ctx, open, location)
	if err != nil {
		return nil, err
	}
	files, names, err := catalogueFiles(found.files(ctx))
	if err != nil {
		return nil, err
	}
	set := &Set{Location: folder, Folder: NewFolder(found.store, folder), surveyed: files, limits: limits}
	err = set.arrange(ctx, files, names, numbering)
	if err == nil {
		err = set.measure(ctx)
	}
	if err == nil {
		err = set.describe(ctx, numbering)
	}
	if err != nil {
		return nil, errors.Join(err, set.Close())
	}
	return set, nil
}

// Count returns the number of frames.
func (s *Set) Count() int {
	if s.surveyed != nil {
		return s.surveyed.count()
	}
	return len(s.Frames)
}

// Frame returns the frame at an index, also of a set that is only surveyed.
func (s *Set) Frame(i int) (Frame, error) {
	if s.surveyed == nil {
		return s.Frames[i], nil
	}
	frame, err := s.surveyed.frame(i)
	if s.timings != nil {
		frame.Timing = s.timings[i]
	}
	return frame, err
}

// load puts the frames of a surveyed set into Frames, and closes the set.
func (s *Set) load() (err error) {
	frames := make([]Frame, s.Count())
	for i := 0; i < len(frames) && err == nil; i++ {
		frames[i], err = s.Frame(i)
	}
	s.Frames = frames
	return errors.Join(err, s.Close())
}

// Close removes the temporary file of a set that is only surveyed.
func (s *Set) Close() error {
	surveyed := s.surveyed
	s.surveyed, s.timings = nil, nil
	if surveyed == nil {
		return nil
	}
	return surveyed.Close()
}

// arrange turns the set's files, which have the given names, into frames with their numbers and in order.
func (s *Set) arrange(ctx context.Context, files *fileCatalogue, names []name, numbering Numbering) error {
	first, err := files.first(enoughForeign)
	if err != nil {
		return err
	}
	if err := refuseForeign(ctx, s.Store, s.Location, first); err != nil {
		return err
	}
	s.indexes = map[string]index{}
	defer func() { s.indexes = nil }()
	stacks, err := s.holdsStacks(ctx, numbering)
	switch {
	case err != nil:
		return err
	case stacks:
		return s.joinStacks(ctx, numbering)
	case numbering == ByPosition:
		return nil
	}
	files.order = nil // the numbering needs the room
	files.order, err = s.numberFilm(names, numbering)
	if err != nil {
		return fmt.Errorf("%s: %w", s.Location, err)
	}
	for i, n := range files.order {
		files.order[i].index = int(names[n.index].place)
	}
	return nil
}

// Batches splits the frames by their numbers, not by count, so that a file
// that is added or removed changes only its own batch. An error ends them.
func (s *Set) Batches(size int) iter.Seq2[[]Frame, error] {
	batchOf := func(f Frame) int64 { return exact.FloorDiv(f.Number, int64(size)) }
	return func(yield func([]Frame, error) bool) {
		var batch []Frame
		for i := range s.Count() {
			frame, err := s.Frame(i)
			if err != nil {
				yield(nil, err)
				return
			}
			if len(batch) > 0 && batchOf(frame) != batchOf(batch[0]) {
				if !yield(batch, nil) {
					return
				}
				batch = nil
			}
			batch = append(batch, frame)
		}
		yield(batch, nil)
	}
}
