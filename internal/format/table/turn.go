package table

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

// Bubbles are measured and drawn upright, but the tables give their pixels as the frames are stored.
// This file takes the columns in px from the one to the other.

// A PixelMap takes places in pixels to other coordinates.
type PixelMap struct {
	view  orient.View
	place func(x, y float64) (float64, float64)
}

// ToStored returns the map from a view's upright coordinates to those of the tables.
func ToStored(view orient.View) PixelMap { return PixelMap{view, view.ToStored} }

// ToUpright returns the map that undoes ToStored.
func ToUpright(view orient.View) PixelMap { return PixelMap{view, view.ToUpright} }

// Frame returns a row with its columns in px mapped.
func (m PixelMap) Frame(f Frame) Frame {
	if f.ShiftXPx != nil && !m.view.IsUpright() {
		fromX, fromY := m.place(0, 0)
		toX, toY := m.place(*f.ShiftXPx, *f.ShiftYPx)
		f.ShiftXPx, f.ShiftYPx = new(toX-fromX), new(toY-fromY)
	}
	return f
}

// Bubble returns a row with its columns in px mapped.
func (m PixelMap) Bubble(b Bubble) Bubble {
	m.apply(&b.Shape, &b.Quality)
	return b
}

// Track returns a row with its columns in px mapped.
func (m PixelMap) Track(t Track) Track {
	m.apply(&t.Shape, &t.Quality)
	return t
}

// Event returns a row with its columns in px mapped.
func (m PixelMap) Event(e Event) Event {
	e.XPx, e.YPx = m.place(e.XPx, e.YPx)
	return e
}

func (m PixelMap) apply(s *Shape, q *Quality) {
	if m.view.IsUpright() {
		return
	}
	s.XPx, s.YPx = m.place(s.XPx, s.YPx)
	xs, ys := slices.Clone(s.ContourXPx), slices.Clone(s.ContourYPx)
	for i := range xs {
		x, y := m.place(float64(xs[i]), float64(ys[i]))
		xs[i], ys[i] = float32(x), float32(y)
	}
	if m.view.Mirrored { // an outline stays counter-clockwise
		slices.Reverse(xs)
		slices.Reverse(ys)
	}
	s.ContourXPx, s.ContourYPx = xs, ys
	if m.view.IsSideways() {
		q.XErrorPx, q.YErrorPx = q.YErrorPx, q.XErrorPx
	}
}
