package export

import (
	"context"
	"fmt"
	"path"
	"regexp"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

var maskName = regexp.MustCompile(`^mask_\d{6,}\.png$`)

// Masks writes an image sequence for each sequence, numbered as its frames are.
func Masks(ctx context.Context, to storage.Store, from *results.Reader, say func(string)) error {
	return eachSequence(ctx, from, func(s sequence) error {
		span, frames := s.last-s.first+1, int64(s.FramesDone+s.FramesFailed)
		if span > 100*frames+1000 {
			return refusal(fmt.Sprintf("its %d frames are numbered from %d to %d, so nearly all masks would be of missing frames", frames, s.first, s.last))
		}
		written := map[string]bool{}
		err := s.eachMask(ctx, s.first, func(frame int64, _ []table.Bubble, mask []byte) error {
			name := fmt.Sprintf("%s/mask_%06d.png", s.folder, frame)
			written[name] = true
			return storeio.Write(ctx, to, name, mask)
		})
		if err != nil {
			return err
		}
		// Masks of an earlier, longer export would pass for part of this one.
		entries, err := to.List(ctx, s.folder)
		for _, entry := range entries {
			if err == nil && maskName.MatchString(path.Base(entry.Name)) && !written[entry.Name] {
				err = to.Delete(ctx, entry.Name)
			}
		}
		say(fmt.Sprintf("%s: %d masks", s.folder, span))
		return err
	})
}
