// Package source finds the frames of a recording, numbers them and reads them.
package source

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/storage"
)

// A Frame is a file, or a page of a stack.
type Frame struct {
	// Number is the frame's place in time, in periods of the frame rate.
	Number int64 `json:"number"`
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
	switch {
	case f.Problem != "":
		return nil, imagefile.FormatError(f.Problem)
	case f.Page != nil:
		return f.open(ctx, store).Page(*f.Page)
	}
	return f.open(ctx, store).Page(imagefile.Ref{})
}

// A Set is the frames of a recording, in order.
type Set struct {
	Location string   // the folder that the frames' names start from
	Frames   []Frame  // by rising number; at least one
	Warnings []string // for the user: gaps, files that were left out, and the like
	Folder            // Folder.Size is that of most frames; zero if no frame could be read

	marks   marks
	indexes map[string]index // by the files' names, while the set is arranged
	checked openStack        // the stack that Check looked at last
}

func (s *Set) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// Numbering says how the files of a set get their numbers.
type Numbering int

// The numberings.
const (
	ByName     Numbering = iota // a film: the number in the name is the time
	ByPosition                  // darks and flats, whose order means nothing
	ByOrder                     // a film: the numbers in the names give only the order
)

// Find lists the frames at a location, which is a folder, a glob, a file or a stack.
func Find(ctx context.Context, open storeio.Opener, location string, numbering Numbering) (*Set, error) {
	folder, files, err := findFiles(ctx, open, location)
	if err != nil {
		return nil, err
	}
	store, err := open(folder)
	if err != nil {
		return nil, err
	}
	set := &Set{Location: folder, Folder: NewFolder(store, folder)}
	for i, file := range files {
		set.Frames = append(set.Frames, newFrame(int64(i), file))
	}
	if err := set.arrange(ctx, numbering); err != nil {
		return nil, err
	}
	if err := set.measure(ctx); err != nil {
		return nil, err
	}
	return set, nil
}

// arrange turns a set of files into frames, with their numbers and in order.
func (s *Set) arrange(ctx context.Context, numbering Numbering) error {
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
	if err := s.numberFrames(numbering); err != nil {
		return fmt.Errorf("%s: %w", s.Location, err)
	}
	return nil
}

// Batches splits the frames by their numbers, not by count, so that a file
// that is added or removed changes only its own batch.
func (s *Set) Batches(size int) (batches [][]Frame) {
	batchOf := func(f Frame) int64 { return exact.FloorDiv(f.Number, int64(size)) }
	for rest := s.Frames; len(rest) > 0; {
		n := slices.IndexFunc(rest, func(f Frame) bool { return batchOf(f) != batchOf(rest[0]) })
		if n < 0 {
			n = len(rest)
		}
		batches = append(batches, rest[:n])
		rest = rest[n:]
	}
	return batches
}
