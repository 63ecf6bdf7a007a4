package source

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

// Sets are the images of one recording.
type Sets struct {
	Frames *Set // the film
	Dark   *Set // images without beam; nil if none were given
	Flat   *Set // images of the open beam; nil if none were given
	Empty  *Set // images of the drained vessel; nil if none were given

	Turn      orient.Turn // of the frames
	Alignment Alignment   // of the darks and flats
	EmptyTurn orient.Turn // makes the drained vessel's images lie as the frames are stored
}

// given returns the frames, and then the darks and the flats that are not nil.
func (s Sets) given() []*Set {
	return slices.DeleteFunc([]*Set{s.Frames, s.Dark, s.Flat}, func(set *Set) bool { return set == nil })
}

// nameOf names one of the sets in a message.
func (s Sets) nameOf(set *Set) string {
	switch set {
	case s.Dark:
		return "darks"
	case s.Flat:
		return "flats"
	case s.Empty:
		return "images of the drained vessel"
	}
	return "frames"
}

// A Request is the keys of a campaign that say where a recording is, and how its files are read.
type Request struct {
	Frames      string    // a location
	Dark, Flat  string    // locations, which may be empty
	Empty       string    // the location of the drained vessel's images, or none
	Numbering   Numbering // of the frames
	MinIsWhite  string    // "auto", "invert" or "keep"
	PixelValues string    // Intensity, Inverted, MinusLn or MinusLog10
	Up          string    // "auto", or a side as in package orient
}

// followsTags reports whether the files' headers tell which side is up.
func (r Request) followsTags() bool { return r.Up == "auto" || r.Up == "" }

// FindAll returns a recording's frames, darks and flats, and checks that they are of one size.
// Darks and flats are cached in known by their locations, since sequences often share them.
func FindAll(ctx context.Context, open storeio.Opener, known map[string]*Set, r Request) (Sets, error) {
	sets, err := SurveyAll(ctx, open, known, r)
	if err != nil {
		return Sets{}, err
	}
	return sets, sets.Frames.load()
}

// SurveyAll is FindAll for a film of any length. Its frames are not in memory, and their set must be closed.
func SurveyAll(ctx context.Context, open storeio.Opener, known map[string]*Set, r Request) (Sets, error) {
	film, err := survey(ctx, open, r.Frames, r.Numbering)
	if err != nil {
		return Sets{}, fmt.Errorf("frames: %w", err)
	}
	sets, err := findBeside(ctx, open, known, r, film)
	if err != nil {
		return Sets{}, errors.Join(err, film.Close())
	}
	return sets, nil
}

// FindAllFor is FindAll for some sorted frames that are found already, in the folder root.
func FindAllFor(ctx context.Context, open storeio.Opener, r Request, root string, frames []Frame) (Sets, error) {
	store, err := open(root)
	if err != nil {
		return Sets{}, err
	}
	film := &Set{Location: root, Folder: NewFolder(store, root), Frames: frames}
	if err := film.measure(ctx); err != nil {
		return Sets{}, err
	}
	if film.Size.X == 0 {
		return Sets{}, fmt.Errorf("frames: %s can no longer be read", frames[0])
	}
	return findBeside(ctx, open, map[string]*Set{}, r, film)
}

// findBeside adds the darks, the flats and the drained vessel to a film.
func findBeside(ctx context.Context, open storeio.Opener, known map[string]*Set, r Request, film *Set) (Sets, error) {
	darks, err := findCalibration(ctx, open, known, r.Dark)
	if err != nil {
		return Sets{}, fmt.Errorf("dark: %w", err)
	}
	flats, err := findCalibration(ctx, open, known, r.Flat)
	if err != nil {
		return Sets{}, fmt.Errorf("flat: %w", err)
	}
	sets := Sets{Frames: film, Dark: darks, Flat: flats}
	sets.chooseOrientation(ctx, r)
	if err := darks.checkFits(r.Dark, sets.Alignment.Dark, film.Size); err != nil {
		return Sets{}, fmt.Errorf("dark: %w", err)
	}
	if err := flats.checkFits(r.Flat, sets.Alignment.Flat, film.Size); err != nil {
		return Sets{}, fmt.Errorf("flat: %w", err)
	}
	sets.choosePolarity(ctx, r)
	if err := sets.addEmpty(ctx, open, known, r); err != nil {
		return Sets{}, err
	}
	return sets, nil
}

// findCalibration returns the darks or flats at a location, or nil for an empty location. The result
// is a copy of what is known, because another sequence may need the images decoded another way.
func findCalibration(ctx context.Context, open storeio.Opener, known map[string]*Set, location string) (*Set, error) {
	if location == "" {
		return nil, nil
	}
	if known[location] == nil {
		found, err := Find(ctx, open, location, ByPosition)
		if err != nil {
			return nil, err
		}
		known[location] = found
	}
	return new(*known[location]), nil
}

// checkFits refuses darks or flats, which may be nil, unless they have the frames' size once turned.
func (s *Set) checkFits(location string, turn orient.Turn, frameSize image.Point) error {
	// A size of zero means that no image could be read. Each image will then give its own cause.
	if s == nil || s.Size.X == 0 || frameSize.X == 0 {
		return nil
	}
	view := orient.View{Turn: turn, Stored: image.Rectangle{Max: s.Size}}
	if view.Upright().Size() == frameSize {
		return nil
	}
	return fmt.Errorf("the images in %s have %d × %d pixels, and the frames %d × %d; "+
		"use ones taken with the same camera settings", location, s.Size.X, s.Size.Y, frameSize.X, frameSize.Y)
}
