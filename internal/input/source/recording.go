package source

import (
	"cmp"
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
	Mask   Mask // nil if none was given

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
	Mask        string    // the location of an image, or none
	Limits      Limits    // of the frames
	Numbering   Numbering // of the frames
	MinIsWhite  string    // "auto", "invert" or "keep"
	PixelValues string    // Intensity, Inverted, MinusLn or MinusLog10
	Up          string    // "auto", or a side as in package orient
	Channel     Channel

	// FrameRateHz may be 0. It decides only where time stamps can be read in two ways.
	FrameRateHz   float64
	IgnoresStamps bool
}

// followsTags reports whether the files' headers tell which side is up.
func (r Request) followsTags() bool { return r.Up == "auto" || r.Up == "" }

// Calibrations caches darks and flats, since sequences often share them.
type Calibrations map[calibrationKey]*Set

type calibrationKey struct {
	location string
	channel  Channel
	ofFilm   int // channels
}

// FindAll returns a recording's frames, darks and flats, and checks that they fit together.
func FindAll(ctx context.Context, open storeio.Opener, known Calibrations, r Request) (Sets, error) {
	sets, err := SurveyAll(ctx, open, known, r)
	if err != nil {
		return Sets{}, err
	}
	return sets, sets.Frames.load()
}

// SurveyAll is FindAll for a film of any length. Its frames are not in memory, and their set must be closed.
func SurveyAll(ctx context.Context, open storeio.Opener, known Calibrations, r Request) (Sets, error) {
	film, err := surveyFilm(ctx, open, r)
	if err != nil {
		return Sets{}, fmt.Errorf("frames: %w", err)
	}
	if err := cmp.Or(film.checkPicked(), film.CheckPixels()); err != nil {
		return Sets{}, errors.Join(fmt.Errorf("frames: %w", err), film.Close())
	}
	sets, err := findBeside(ctx, open, known, r, film)
	if err == nil {
		err = sets.checkCalibrations(ctx)
	}
	if err != nil {
		return Sets{}, errors.Join(err, film.Close())
	}
	return sets, nil
}

// checkCalibrations refuses darks and flats that cannot be averaged.
func (s Sets) checkCalibrations(ctx context.Context) error {
	for _, set := range []*Set{s.Dark, s.Flat, s.Empty} {
		if err := set.checkPicked(); err != nil {
			return fmt.Errorf("the %s: %w", s.nameOf(set), err)
		}
	}
	return s.checkScale(ctx)
}

// FindFilm returns a recording's frames alone, with their timings. It refuses less than FindAll, so that it finds the
// frames of every earlier run.
func FindFilm(ctx context.Context, open storeio.Opener, r Request) (*Set, error) {
	film, err := surveyFilm(ctx, open, r)
	if err != nil {
		return nil, err
	}
	if err := film.load(); err != nil {
		return nil, err
	}
	return film, nil
}

// surveyFilm is FindFilm for a set that must be closed.
func surveyFilm(ctx context.Context, open storeio.Opener, r Request) (*Set, error) {
	film, err := survey(ctx, open, r.Frames, r.Numbering, r.Limits)
	if err != nil {
		return nil, err
	}
	if err = film.pickOfFilm(r.Channel); err == nil {
		err = film.limitPages()
	}
	if err == nil && !r.IgnoresStamps && film.Channels() == 1 && film.Count() > 1 {
		err = film.readTimes(ctx, r.FrameRateHz)
	}
	if err != nil {
		return nil, errors.Join(err, film.Close())
	}
	return film, nil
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
	return findBeside(ctx, open, Calibrations{}, r, film)
}

// findBeside adds the darks, the flats, the mask and the drained vessel to a film.
func findBeside(ctx context.Context, open storeio.Opener, known Calibrations, r Request, film *Set) (Sets, error) {
	find := func(location string) (*Set, error) {
		return known.find(ctx, open, calibrationKey{location, r.Channel, film.channels.before})
	}
	darks, err := find(r.Dark)
	if err != nil {
		return Sets{}, fmt.Errorf("dark: %w", err)
	}
	flats, err := find(r.Flat)
	if err != nil {
		return Sets{}, fmt.Errorf("flat: %w", err)
	}
	sets := Sets{Frames: film, Dark: darks, Flat: flats}
	sets.chooseSign(ctx)
	sets.chooseOrientation(ctx, r)
	if err := darks.checkFits(r.Dark, sets.Alignment.Dark, film.Size); err != nil {
		return Sets{}, fmt.Errorf("dark: %w", err)
	}
	if err := flats.checkFits(r.Flat, sets.Alignment.Flat, film.Size); err != nil {
		return Sets{}, fmt.Errorf("flat: %w", err)
	}
	if sets.Mask, err = readMask(ctx, open, r.Mask, film.Size); err != nil {
		return Sets{}, fmt.Errorf("mask: %w", err)
	}
	sets.choosePolarity(ctx, r)
	if err := sets.addEmpty(ctx, find, r); err != nil {
		return Sets{}, err
	}
	return sets, nil
}

// find returns darks or flats, or nil for an empty location. The result is a copy of what is known, because another
// sequence may need the images decoded another way.
func (known Calibrations) find(ctx context.Context, open storeio.Opener, key calibrationKey) (*Set, error) {
	if key.location == "" {
		return nil, nil
	}
	if known[key] == nil {
		found, err := survey(ctx, open, key.location, ByPosition, Limits{})
		if err != nil {
			return nil, err
		}
		if err := errors.Join(found.pickOfCalibration(key.channel, key.ofFilm), found.load()); err != nil {
			return nil, err
		}
		known[key] = found
	}
	return new(*known[key]), nil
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
