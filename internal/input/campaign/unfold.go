package campaign

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/source"
)

// Unfold returns the campaign with a sequence for each folder, in the place of a sequence whose frames
// is a glob of folders. It passes over a folder that the campaign names elsewhere, and over the one at
// the location results. A glob that matches no film stays as it is.
func (c *Campaign) Unfold(ctx context.Context, finder *source.FolderFinder, results string) (*Campaign, error) {
	isFilm := map[string]bool{}
	isOther := map[string]bool{results: true}
	for _, s := range c.Sequences {
		isFilm[strings.TrimSuffix(s.Frames, "/")] = true
		isOther[strings.TrimSuffix(s.Dark, "/")] = true
		isOther[strings.TrimSuffix(s.Flat, "/")] = true
		isOther[strings.TrimSuffix(s.Vessel.Empty, "/")] = true
	}
	unfolded := &Campaign{Name: c.Name, File: c.File, Warnings: slices.Clone(c.Warnings), Notes: slices.Clone(c.Notes)}
	for _, s := range c.Sequences {
		matches, err := finder.Find(ctx, s.Frames)
		if err != nil {
			return nil, fmt.Errorf("sequence %q: frames: %w", s.Name, err)
		}
		hasFilm := false
		for _, m := range matches {
			switch {
			case isOther[m.Location]:
			case isFilm[m.Location]:
				hasFilm = true
			case m.HasImages:
				hasFilm = true
				isFilm[m.Location] = true
				unfolded.Sequences = append(unfolded.Sequences, s.in(m))
			default:
				w := warning.New(warning.EmptyFolder, "%s holds no TIFF or FITS file, so it is no sequence", m.Location)
				unfolded.Warnings = append(unfolded.Warnings, w)
			}
		}
		if !hasFilm {
			unfolded.Sequences = append(unfolded.Sequences, s)
		}
	}
	if err := unfolded.checkNamesDiffer(); err != nil {
		return nil, err
	}
	unfolded.Warnings = warning.Accept(unfolded.Warnings, c.Accepted())
	return unfolded, nil
}

// in returns the sequence of one of the folders that the glob in frames matches.
func (s Sequence) in(m source.Match) Sequence {
	words := m.Names
	_, defaultName := storepath.Split(s.Frames)
	if storepath.Fold(s.Name) != storepath.Fold(defaultName) {
		words = slices.Concat([]string{s.Name}, words)
	}
	s.Name = strings.ToValidUTF8(strings.Join(words, "-"), "\uFFFD")
	s.Frames = m.Location
	return s
}

func (c *Campaign) checkNamesDiffer() error {
	frames := map[string]string{}
	for _, s := range c.Sequences {
		if other, isTaken := frames[s.Name]; isTaken {
			return fmt.Errorf("the sequences in %s and %s are both called %q; give one of them a name",
				other, s.Frames, s.Name)
		}
		frames[s.Name] = s.Frames
	}
	return nil
}
