package steps

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// A frame's shift is measured against the scenery of its own range. This file links the ranges.

// A sceneryChain keeps the shifts of a Follower's frames from jumping where their scenery changes.
type sceneryChain struct {
	latest *film.Scenery
	offset film.Shift // of the latest scenery
}

// next takes the scenery of the next frame. It returns one that equals it, and its offset. Each frame
// brings a copy of its range's scenery, of which only the first is kept.
func (c *sceneryChain) next(scenery *film.Scenery) (*film.Scenery, film.Shift) {
	if c.latest != nil && slices.Equal(c.latest.Pixels, scenery.Pixels) {
		return c.latest, c.offset
	}
	if c.latest != nil && (c.latest.Moves() || scenery.Moves()) {
		c.offset = c.offset.Plus(c.latest.ShiftTo(scenery, film.Shift{}))
	}
	c.latest = scenery
	return c.latest, c.offset
}

// rangeOffsets returns how far the scenery of each range lies from the first one. Each is compared with the
// first itself, so a creep shows that is too slow for any one range, and errors do not add up.
func rangeOffsets(learned []Learned) (offsets []film.Shift, err error) {
	if len(learned) == 1 {
		return []film.Shift{{}}, nil
	}
	var first *film.Scenery
	var offset film.Shift
	for _, own := range learned {
		scenery, err := own.Scenery()
		switch {
		case err != nil:
			return nil, err
		case first == nil:
			first = scenery
		case scenery != nil:
			offset = first.ShiftTo(scenery, offset)
		}
		offsets = append(offsets, offset)
	}
	return offsets, nil
}

// steady adds its range's offset to a frame's shift, and takes the shift out of the rows' millimetres. The row
// of a frame that is missing or has no picture gets the shift latest.
func (f *ConcludedFrame) steady(offset film.Shift, latest *film.Shift, pixelSizeMM float64) {
	if f.ShiftXPx != nil {
		*latest = offset.Plus(film.Shift{X: *f.ShiftXPx, Y: *f.ShiftYPx})
		f.ShiftXPx, f.ShiftYPx = new(latest.X), new(latest.Y)
	}
	shiftMM := latest.Times(pixelSizeMM)
	toVessel := func(xMM, yMM *float64) {
		*xMM -= shiftMM.X
		*yMM += shiftMM.Y // pixels count downward
	}
	for i := range f.Detections {
		toVessel(&f.Detections[i].XMM, &f.Detections[i].YMM)
	}
	for i := range f.Points {
		toVessel(&f.Points[i].XMM, &f.Points[i].YMM)
	}
	for i := range f.Events {
		toVessel(&f.Events[i].XMM, &f.Events[i].YMM)
	}
}

// withShift returns a frame's row with the shift against its range's scenery.
func withShift(row table.Frame, shift film.Shift) table.Frame {
	row.ShiftXPx, row.ShiftYPx = &shift.X, &shift.Y
	return row
}
