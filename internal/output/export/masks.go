package export

import (
	"context"
	"fmt"
	"path"
	"regexp"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/storage"
)

// A missing frame gets a mask too, so files that are numbered by a clock would fill a disk with blank
// masks. The bounds admit every hundredth frame of a recording, and a long gap in a short one.
const (
	maxMasksPerFrame = 100
	maxExtraMasks    = 1000
)

var maskName = regexp.MustCompile(`^mask_\d{6,}\.png$`)

// Masks writes an image sequence for each sequence, numbered as its frames are.
// It calls say with a line for the user after each sequence.
func Masks(ctx context.Context, to storage.Store, from Source, say func(string)) error {
	return eachSequence(ctx, from, func(s sequence) error {
		masks := s.lastFrame - s.firstFrame + 1
		frames := int64(s.FramesDone + s.FramesFailed)
		if masks > maxMasksPerFrame*frames+maxExtraMasks {
			return refusef("its %d frames are numbered from %d to %d, "+
				"so nearly all masks would be of missing frames", frames, s.firstFrame, s.lastFrame)
		}
		written, err := s.writeMasks(ctx, to)
		if err != nil {
			return err
		}
		say(fmt.Sprintf("%s: %d masks", s.folder, masks))
		return removeOtherMasks(ctx, to, s.folder, written)
	})
}

// writeMasks returns the names of the files that it wrote.
func (s sequence) writeMasks(ctx context.Context, to storage.Store) (map[string]bool, error) {
	written := map[string]bool{}
	encoder := newMaskEncoder(s.Crop.Rect())
	err := s.eachFrame(ctx, s.firstFrame, func(frame int64, bubbles []table.Bubble) error {
		mask, err := encoder.encode(bubbles)
		if err != nil {
			return err
		}
		name := fmt.Sprintf("%s/mask_%06d.png", s.folder, frame)
		written[name] = true
		return storeio.Write(ctx, to, name, mask)
	})
	return written, err
}

// removeOtherMasks removes the masks of an earlier, longer export, which would pass for part of this one.
func removeOtherMasks(ctx context.Context, store storage.Store, folder string, keep map[string]bool) error {
	entries, err := store.List(ctx, folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if keep[entry.Name] || !maskName.MatchString(path.Base(entry.Name)) {
			continue
		}
		if err := store.Delete(ctx, entry.Name); err != nil {
			return err
		}
	}
	return nil
}
