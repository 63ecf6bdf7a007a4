package phantom

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

func TestARowMatchesOneEventOfItsKindNearby(t *testing.T) {
	// Two diameters are 100 pixels.
	truth := []Event{
		{Kind: table.KindMerge, Frame: 20, X: 100, Y: 300, DiameterMM: 6, Scored: true},
		{Kind: table.KindSplit, Frame: 1, X: 100, Y: 300, DiameterMM: 6},
	}
	row := func(kind string, frame int64, y float64) table.Event {
		return table.Event{Moment: table.Moment{Frame: frame}, Kind: kind, XPx: 100, YPx: y}
	}
	exact := row(table.KindMerge, 20, 300)
	for name, c := range map[string]struct {
		rows            []table.Event
		found, invented int
	}{
		"no row":            {nil, 0, 0},
		"at the limits":     {[]table.Event{row(table.KindMerge, 24, 201)}, 1, 0},
		"too early":         {[]table.Event{row(table.KindMerge, 15, 300)}, 0, 1},
		"too far":           {[]table.Event{row(table.KindMerge, 20, 401)}, 0, 1},
		"of the other kind": {[]table.Event{row(table.KindSplit, 20, 300)}, 0, 1},
		"twice":             {[]table.Event{exact, exact}, 1, 1},
		"not scored":        {[]table.Event{row(table.KindSplit, 1, 300)}, 0, 0},
	} {
		var got EventScore
		got.AddFilm(truth, c.rows)
		if want := (EventScore{Events: 1, Found: c.found, Invented: c.invented}); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
