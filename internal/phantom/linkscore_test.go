package phantom

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

func TestBreaksAndSwapsAreWrongLinks(t *testing.T) {
	const (
		frames = 4
		missed = -1
	)
	// The two bubbles overlap so far that either one's row would pass for the other's.
	truth := func(int) []Seen {
		return []Seen{
			{ID: 0, Outline: shape.Ellipse(100, 100, 30, 30, 0, 64), Scored: true},
			{ID: 1, Outline: shape.Ellipse(105, 100, 30, 30, 0, 64), Scored: true},
		}
	}
	for name, c := range map[string]struct {
		tracks [2][frames]int64 // of each bubble
		want   LinkScore
	}{
		"right":      {[2][frames]int64{{0, 0, 0, 0}, {1, 1, 1, 1}}, LinkScore{All: 6, Right: 6}},
		"a gap":      {[2][frames]int64{{0, missed, 0, 0}, {1, 1, 1, 1}}, LinkScore{All: 5, Right: 5}},
		"a break":    {[2][frames]int64{{0, 0, 2, 2}, {1, 1, 1, 1}}, LinkScore{All: 6, Right: 5}},
		"a swap":     {[2][frames]int64{{0, 0, 1, 1}, {1, 1, 0, 0}}, LinkScore{All: 6, Right: 4, Jumps: 2}},
		"a handover": {[2][frames]int64{{0, 0, missed, missed}, {missed, missed, 0, 0}}, LinkScore{2, 2, 1}},
	} {
		var rows []Row
		for _, bubble := range []int{1, 0} { // not the order of the truth
			for number, track := range c.tracks[bubble] {
				if track == missed {
					continue
				}
				outline := truth(number)[bubble].Outline
				row := table.Track{Moment: table.Moment{Frame: int64(number)}, Track: track}
				row.ContourXPx, row.ContourYPx = outline.X, outline.Y
				rows = append(rows, TrackRow(row))
			}
		}
		var s TableScore
		s.AddFilm(truth, frames, rows)
		if s.Links != c.want || s.SDeltaPct() != 0 {
			t.Errorf("%s: got %v, want %v; the outline error is %.1f%%", name, s.Links, c.want, s.SDeltaPct())
		}
		s.AddFilm(truth, frames, rows)
		if s.Links.All != 2*c.want.All || s.Links.Jumps != 2*c.want.Jumps {
			t.Errorf("%s: two films have %v", name, s.Links)
		}
	}
}
