package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

// holdsStacks reports whether the files are stacks, judging by a sample. A
// stack among single frames goes unnoticed here, and fails when it is read.
func (s *Set) holdsStacks(ctx context.Context, numbering Numbering) (bool, error) {
	var stacks, singles int
	err := s.sample(ctx, func(f Frame) error {
		pages, err := f.open(ctx, s.Store).Index()
		cutAfterFirstPage := len(pages) == 1 && err != nil
		if len(pages) > 1 || cutAfterFirstPage && len(s.Frames) == 1 {
			stacks++
			return nil
		}
		singles += len(pages)
		return err
	})
	// Darks and flats have no order to upset, so their stacks and single images may mix.
	return stacks > 0 && (stacks >= singles || numbering == ByPosition), err
}

// unstack replaces the files by their pages, numbered from 0 through all the files.
func (s *Set) unstack(ctx context.Context, numbering Numbering) error {
	files := s.Frames
	isFilm := numbering == ByName
	var frames []Frame
	for i, file := range files {
		if isFilm && i > 0 && file.Number != files[i-1].Number+1 {
			return fmt.Errorf("%s: a stack is missing between %s and %s, "+
				"so the times of the later frames are unknown; make them separate sequences",
				s.Location, files[i-1].Name, file.Name)
		}
		pages, err := file.open(ctx, s.Store).Index()
		for _, page := range pages {
			frame := file
			frame.Number = int64(len(frames))
			frame.Page = &page
			frames = append(frames, frame)
		}
		if err == nil {
			continue
		}
		if _, damaged := errors.AsType[imagefile.FormatError](err); !damaged {
			return err
		}
		if isFilm && i < len(files)-1 {
			return fmt.Errorf("%s: %w, so the times of the frames in later stacks are unknown; "+
				"mend it, or make them separate sequences",
				storepath.Join(s.Location, file.Name), err)
		}
		// Nobody knows how many pages are lost, so one frame stands for them all.
		lost := file
		lost.Number = int64(len(frames))
		lost.Problem = "this and any later pages of the stack are lost: " + err.Error()
		frames = append(frames, lost)
	}
	if isFilm && len(files) > 1 {
		first, last := files[0], files[len(files)-1]
		s.warnf("%d stacks are taken as one recording, from %s to %s", len(files), first.Name, last.Name)
	}
	s.Frames = frames
	return nil
}
