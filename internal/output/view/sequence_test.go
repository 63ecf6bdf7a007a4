package view

import (
	"reflect"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestAWarningLeadsToItsFrameAndPlace(t *testing.T) {
	r := newRig(t, "a")
	addTable(r, table.Frames, []table.Frame{{Moment: table.Moment{Sequence: "a"}, Status: table.StatusOK}})
	s := &r.manifest.Sequences[0]
	s.Warn(warning.New(warning.StillBubble, "still").InFrame(3).At(110, 70), warning.New(warning.Crowding, "crowded"))
	s.Accept([]warning.Code{warning.Crowding})
	s.FurtherWarnings = []string{"frame 0 is missing at x = 1, y = 2 px"} // as an earlier release stored it
	r.publish()
	r.open()

	want := []shownWarning{
		{Text: "still [still_bubble]", Frame: new(int64(3)), Spot: &place{100.5, 50.5}},
		{Text: "crowded [crowding]", Accepted: true},
		{Text: s.FurtherWarnings[0]},
	}
	if got := ask[sequenceOverview](r, "sequence?sequence=a").Warnings; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestASequenceWithBubblesSaysWhatItsVolumesRestOn(t *testing.T) {
	r := newRig(t, "a")
	addTable(r, table.Frames, []table.Frame{{Moment: table.Moment{Sequence: "a"}, Status: table.StatusOK}})
	s := &r.manifest.Sequences[0]
	s.Bubbles, s.Learned = 1, &film.Summary{VolumesRestOn: film.FilledDepth, VolumeScaleErrorPct: new(3.0)}
	r.publish()
	r.open()
	testlab.Contains(t, ask[sequenceOverview](r, "sequence?sequence=a").Volumes, "vessel.depth_mm (scale ±3.0%)")
}
