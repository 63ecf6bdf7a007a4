package activities

import (
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

func TestTracksThatEndLateAreSortedIn(t *testing.T) {
	rows := func(emit func(table.Trajectory) error) error {
		return emitAll([]table.Trajectory{{Track: 1}, {Track: 4}, {Track: 3}, {Track: 5}, {Track: 0}, {Track: 2}}, emit)
	}
	var got []int64
	check(t, sortByTrack(t.Context(), rows, func(row table.Trajectory) error {
		got = append(got, row.Track)
		return nil
	}))
	if !slices.Equal(got, []int64{0, 1, 2, 3, 4, 5}) {
		t.Errorf("the tracks came as %v", got)
	}
}
