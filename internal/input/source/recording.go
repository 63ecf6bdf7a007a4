package source

import (
	"context"
	"fmt"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A Key identifies darks or flats that several sequences may share.
type Key struct {
	Location  string
	KeepWhite bool
}

// FindAll returns a recording's frames, darks and flats, of which the last two
// may be nil, and checks that they are of one size. It remembers darks and flats in known.
func FindAll(ctx context.Context, open storeio.Opener, known map[Key]*Set, frames, dark, flat, minIsWhite string) (sets [3]*Set, err error) {
	if sets[0], err = Find(ctx, open, frames, ByName); err != nil {
		return sets, fmt.Errorf("frames: %w", err)
	}
	for i, location := range []string{dark, flat} {
		key := [2]string{"dark", "flat"}[i]
		if location == "" {
			continue
		}
		if known[Key{Location: location}] == nil {
			if known[Key{Location: location}], err = Find(ctx, open, location, ByPosition); err != nil {
				return sets, fmt.Errorf("%s: %w", key, err)
			}
		}
		sets[i+1] = known[Key{Location: location}]
		// A size of zero means that no image could be read. Each will give its own cause.
		if size, other := sets[0].Size, sets[i+1].Size; other != size && other.X != 0 && size.X != 0 {
			return sets, fmt.Errorf("%s: the images in %s have %d × %d pixels, and the frames %d × %d; use ones taken with the same camera settings",
				key, location, other.X, other.Y, size.X, size.Y)
		}
	}
	if !sets[0].minIsWhite {
		return sets, nil
	}
	// ImageJ writes that tag for an inverted display of ordinary counts. The open beam then reads darker than no beam.
	if minIsWhite == "keep" || minIsWhite == "auto" && sets[1] != nil && sets[2] != nil && sets[2].brightness(ctx) < sets[1].brightness(ctx) {
		sets[0].KeepWhite = true
		for i, location := range []string{dark, flat} {
			if key := (Key{location, true}); sets[i+1] != nil {
				if known[key] == nil {
					known[key] = new(*sets[i+1])
					known[key].KeepWhite = true
				}
				sets[i+1] = known[key]
			}
		}
	} else if minIsWhite == "auto" && (sets[1] == nil || sets[2] == nil) {
		sets[0].Warnings = append(sets[0].Warnings, `the frames are marked min-is-white, so they are inverted; if their values are plain counts, set min_is_white = "keep"`)
	}
	return sets, nil
}

// brightness returns the median of the first frame; zero if that cannot be read.
func (s *Set) brightness(ctx context.Context) float32 {
	pix, err := new(Reader).Read(ctx, nil, s.Folder, s.Frames[0], "", image.Rectangle{Max: s.Size})
	if err != nil {
		return 0
	}
	return new(imaging.Workspace).FiniteMedian(new(imaging.Plane).Load(pix, s.Size.X, s.Size))
}
