package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// holdsStacks reports whether the files are stacks, judging by a sample. A
// stack among single frames goes unnoticed here, and fails when it is read.
func (s *Set) holdsStacks(ctx context.Context, store storage.Store, numbering Numbering) (bool, error) {
	stacks, singles := 0, 0
	err := s.sample(ctx, func(f Frame) error {
		pages, err := f.open(ctx, store).Index()
		if len(pages) > 1 || len(pages) == 1 && err != nil && len(s.Frames) == 1 {
			stacks++
			return nil
		}
		singles += len(pages)
		return err
	})
	return stacks > 0 && (stacks >= singles || numbering == ByPosition), err
}

// unstack replaces the files by their pages, numbered from 0 through all of them.
func (s *Set) unstack(ctx context.Context, store storage.Store, numbering Numbering) error {
	var frames []Frame
	for i, f := range s.Frames {
		if numbering == ByName && i > 0 && f.Number != s.Frames[i-1].Number+1 {
			return fmt.Errorf("%s: a stack is missing between %s and %s, so the times of the later frames are unknown; make them separate sequences",
				s.Location, s.Frames[i-1].Name, f.Name)
		}
		pages, err := f.open(ctx, store).Index()
		for _, page := range pages {
			f.Number, f.Page = int64(len(frames)), &page
			frames = append(frames, f)
		}
		if err == nil {
			continue
		}
		if _, damaged := errors.AsType[imagefile.FormatError](err); !damaged {
			return err
		}
		if numbering == ByName && i < len(s.Frames)-1 {
			return fmt.Errorf("%s: %w, so the times of the frames in later stacks are unknown; mend it, or make them separate sequences",
				storepath.Join(s.Location, f.Name), err)
		}
		f.Number, f.Page, f.Problem = int64(len(frames)), nil, "this and any later pages of the stack are lost: "+err.Error()
		frames = append(frames, f)
	}
	if numbering == ByName && len(s.Frames) > 1 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%d stacks are taken as one recording, from %s to %s", len(s.Frames), s.Frames[0].Name, s.Frames[len(s.Frames)-1].Name))
	}
	s.Frames = frames
	return nil
}
