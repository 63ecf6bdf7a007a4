package source

import (
	"context"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

// This file decides which way up a recording is, and how its darks and flats lie against its frames.

// An Alignment holds the turns that make the darks and the flats lie as the frames are stored.
type Alignment struct {
	Dark orient.Turn `json:"dark,omitzero"` // zero if the darks are stored as the frames are
	Flat orient.Turn `json:"flat,omitzero"` // likewise
}

// chooseOrientation sets the recording's Turn and Alignment.
func (s *Sets) chooseOrientation(ctx context.Context, r Request) {
	followsTags := r.followsTags()
	s.Turn = orient.Turn{Up: r.Up}
	if followsTags {
		s.Turn = orient.OfTag(s.Frames.marks.orientation)
		for _, set := range s.given() {
			set.Orientation = set.marks.orientation
		}
	}
	s.Alignment.Flat = s.align(ctx, s.Flat, followsTags)
	// A dark shows the camera's pattern less clearly than a flat does, so a dark that is saved alike follows.
	if s.Dark != nil && s.Flat != nil && s.Dark.marks.orientation == s.Flat.marks.orientation {
		s.Alignment.Dark = s.Alignment.Flat
	} else {
		s.Alignment.Dark = s.align(ctx, s.Dark, followsTags)
	}
}

// align returns the turn of the darks or the flats, which may be nil. Where their tag differs from that
// of the frames, another program has saved one of the two. It may have turned the pixels, or only
// dropped the tag. The camera's own pattern, which all its images have, tells which.
func (s *Sets) align(ctx context.Context, set *Set, followsTags bool) orient.Turn {
	if set == nil || set.marks.orientation == s.Frames.marks.orientation {
		return orient.Turn{}
	}
	frames, _ := s.Frames.storedMean(ctx)
	stored, _ := set.storedMean(ctx)
	if frames == nil || stored == nil {
		return orient.Turn{}
	}
	byTags := orient.OfTag(set.marks.orientation).Towards(orient.OfTag(s.Frames.marks.orientation))
	view := orient.View{Turn: byTags, Stored: image.Rectangle{Max: set.Size}}
	if view.Upright().Size() != s.Frames.Size {
		return orient.Turn{}
	}
	if set.Size != s.Frames.Size {
		return byTags
	}

	const clearSigmas = 5 // chance goes so far less than once in a million times
	switch sigmas := likenessGain(frames, stored, turned(stored, view)); {
	case sigmas > clearSigmas:
		return byTags
	case sigmas < -clearSigmas || !followsTags:
		return orient.Turn{}
	}
	s.Frames.warnf(warning.TurnedCalibration,
		"the headers in %s give the orientation %d, and those of the frames %d, so the %s are turned "+
			"to match; if all are stored the same way round, set up = %q",
		set.Location, set.marks.orientation, s.Frames.marks.orientation, s.nameOf(set), s.Turn.Up)
	return byTags
}

func turned(p *imaging.Plane, view orient.View) *imaging.Plane {
	size := view.Upright().Size()
	return new(imaging.Plane).Load(view.Pixels(nil, p.Values()), size.X, size)
}

// likenessGain returns by how many standard deviations the fine pattern of an image is more like that
// of after than like that of before. Only the signs of the steps between pixels count, so that neither
// a gamma spot nor a wall decides.
func likenessGain(p, before, after *imaging.Plane) float64 {
	var gain, changes float64
	for y := range p.H {
		for x := 1; x < p.W; x++ {
			change := stepSign(p, x, y) * (stepSign(after, x, y) - stepSign(before, x, y))
			gain += float64(change)
			changes += float64(change * change)
		}
	}
	return gain / math.Sqrt(max(changes, 1))
}

// stepSign returns 1, 0 or −1, as a pixel is above, at or below its left neighbour.
func stepSign(p *imaging.Plane, x, y int) int {
	switch step := p.At(x, y) - p.At(x-1, y); {
	case step > 0:
		return 1
	case step < 0:
		return -1
	}
	return 0
}
