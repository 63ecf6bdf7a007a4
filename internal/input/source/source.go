// Package source finds the frames of a recording, numbers them and reads them.
package source

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// A Frame is a file, or a page of a stack.
type Frame struct {
	Number   int64          `json:"number"`
	Name     string         `json:"name"` // within the set's location
	Size     int64          `json:"size"`
	Modified time.Time      `json:"modified"`
	Version  string         `json:"version"`
	Page     *imagefile.Ref `json:"page,omitempty"`
	Problem  string         `json:"problem,omitempty"` // why it is known to be unreadable
}

func newFrame(number int64, file storage.Info) Frame {
	return Frame{Number: number, Name: file.Name, Size: file.Size, Modified: file.Modified.UTC(), Version: file.Version}
}

func (f Frame) open(ctx context.Context, store storage.Store) imagefile.File {
	return imagefile.FromReader(storeio.ReaderAt(ctx, store, storage.Info{Name: f.Name, Size: f.Size}), f.Size)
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
	Location string // the folder
	Frames   []Frame
	Warnings []string
	Folder   // its Size is that of most frames; zero if none could be read

	minIsWhite bool
}

// Numbering says how the files of a set get their numbers.
type Numbering int

// The numberings.
const (
	ByName     Numbering = iota // a film: the number in the name is the time
	ByPosition                  // darks and flats, whose order means nothing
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
	set := &Set{Location: folder, Folder: Folder{Store: store, Remote: storepath.IsRemote(folder)}}
	for i, file := range files {
		set.Frames = append(set.Frames, newFrame(int64(i), file))
	}
	if numbering == ByName {
		if err := set.number(); err != nil {
			return nil, fmt.Errorf("%s: %w", folder, err)
		}
	}
	stacks, err := set.holdsStacks(ctx, store, numbering)
	switch {
	case err != nil:
	case stacks:
		err = set.unstack(ctx, store, numbering)
	case numbering == ByName:
		set.warnOfGaps()
	}
	if err != nil {
		return nil, err
	}
	return set, set.measure(ctx, store)
}

// sample calls probe on up to seven frames that it can read, spread over the set.
func (s *Set) sample(ctx context.Context, probe func(Frame) error) error {
	const wanted, rounds = 7, 8
	n, read, seen := len(s.Frames), 0, map[int]bool{}
	for round := 0; round < rounds && read < wanted; round++ {
		for k := 0; k < wanted && read < wanted; k++ {
			i := (k*n/wanted + round) % n
			if seen[i] {
				continue
			}
			seen[i] = true
			// Any other error is the frame's own, and is reported in its turn.
			if err := probe(s.Frames[i]); err == nil {
				read++
			} else if errors.Is(err, storage.ErrUnavailable) || ctx.Err() != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Set) measure(ctx context.Context, store storage.Store) error {
	votes := map[image.Point]int{}
	return s.sample(ctx, func(f Frame) error {
		page, err := f.Header(ctx, store)
		if err == nil {
			size := page.Bounds().Size()
			if votes[size]++; votes[size] > votes[s.Size] {
				s.Size, s.minIsWhite = size, page.MinIsWhite
			}
		}
		return err
	})
}

// Batches splits the frames by their numbers, not by count, so that a file
// that is added or removed changes only its own batch.
func (s *Set) Batches(size int) (batches [][]Frame) {
	for rest := s.Frames; len(rest) > 0; {
		n := slices.IndexFunc(rest, func(f Frame) bool { return f.Number/int64(size) != rest[0].Number/int64(size) })
		if n < 0 {
			n = len(rest)
		}
		batches, rest = append(batches, rest[:n]), rest[n:]
	}
	return batches
}

// String names the frame in a message.
func (f Frame) String() string {
	if f.Page != nil || f.Problem != "" {
		return fmt.Sprintf("%s, frame %d", f.Name, f.Number)
	}
	return f.Name
}
