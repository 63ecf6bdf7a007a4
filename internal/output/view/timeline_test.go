package view

import (
	"reflect"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

func TestATimelineKeepsGapsAndFlawsApart(t *testing.T) {
	var got timeline
	for _, f := range []struct {
		number, bubbles int64
		status          string
	}{
		{-1, 1, table.StatusOK}, {0, 2, table.StatusOK}, {1, 0, table.StatusNoBeam}, {2, 0, table.StatusNoBeam},
		{3, 0, table.StatusFailed}, {7, 0, table.StatusFailed}, {8, 5, table.StatusOK},
	} {
		row := table.Frame{Moment: table.Moment{Frame: f.number}, Status: f.status, Bubbles: &f.bubbles}
		got.add(&row, 3)
	}
	want := timeline{
		Runs: []numberRange{{-1, 3}, {7, 8}},
		Flaws: []flaw{
			{numberRange{1, 2}, table.StatusNoBeam, ""}, {numberRange{3, 3}, table.StatusFailed, ""},
			{numberRange{7, 7}, table.StatusFailed, ""},
		},
		Bins: []bin{{numberRange{-1, 1}, 1, 0, 3}, {numberRange{2, 7}, 0, 0, 3}, {numberRange{8, 8}, 5, 0, 1}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}
