package view

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

const (
	longFrames = 2500 // with three rows a frame, two sequences fill four row groups
	stuck      = 0    // the track that lasts for the whole film
)

// longRig has two sequences, in which a bubble's x is 10 plus the sequence's index, and its y is 20 plus
// its age. Beside the stuck one, track n begins in frame 10(n-2), and lasts for twenty frames.
func longRig(t *testing.T) *rig {
	r := newRig(t, "a", "b")
	var points []table.Track
	for i, name := range []string{"a", "b"} {
		for frame := range int64(longFrames) {
			for _, number := range []int64{stuck, frame/10 + 1, frame/10 + 2} {
				point := table.Track{Moment: table.Moment{Sequence: name, Frame: frame}, Track: number}
				point.XPx, point.YPx = float64(10+i), float64(20+frame-10*(number-2))
				points = append(points, point)
			}
		}
	}
	addTable(r, table.Tracks, points)
	addTable(r, table.Trajectories, []table.Trajectory{
		{Sequence: "a", Track: 138, FirstFrame: 1360, LastFrame: 1379, VolumeMM3: 1},
		{Sequence: "b", Track: 137, FirstFrame: 1350, LastFrame: 1369, VolumeMM3: 2},
		{Sequence: "b", Track: 138, FirstFrame: 1360, LastFrame: 1379, VolumeMM3: 3},
	})
	r.publish()
	r.open()
	return r
}

func TestAFrameHasItsOwnRowsAndTailsAcrossRowGroups(t *testing.T) {
	r := longRig(t)
	// Row 4096 is in frame 1365 of a, and row 8192 in frame 230 of b.
	for _, frame := range []int64{0, 230, 231, 1365, 1366, longFrames - 1, 17} {
		for i, name := range []string{"a", "b"} {
			got := ask[scene](r, fmt.Sprintf("scene?sequence=%s&frame=%d&tail=12", name, frame))
			if len(got.Tracks) != 3 {
				t.Fatalf("frame %d of %s has %d tracks", frame, name, len(got.Tracks))
			}
			older := got.Tracks[1]
			age := 10 + frame%10
			var tail []place
			for before := age - min(age, 12, frame); before < age; before++ {
				tail = append(tail, place{float64(i) + 0.5, float64(before) + 0.5})
			}
			if older.Row.Track != frame/10+1 || older.Y != float64(age)+0.5 || !slices.Equal(older.Tail, tail) {
				t.Errorf("frame %d of %s: track %d at %v has the tail %v, want %v",
					frame, name, older.Row.Track, older.place, older.Tail, tail)
			}
		}
	}
	if got := ask[scene](r, "scene?sequence=a&frame=2500&tail=12"); got.Row != nil || got.Tracks != nil {
		t.Errorf("beyond the film's end is %+v", got)
	}
}

func TestATrackIsWholeUnlessItIsVeryLong(t *testing.T) {
	r := longRig(t)
	whole := numberRange{-maxNumber, maxNumber}
	for query, want := range map[string]struct{ frames, reach numberRange }{
		"a&track=138&frame=1365": {numberRange{1360, 1379}, whole}, // across two row groups
		"a&track=138&frame=0":    {numberRange{1360, 1379}, whole},
		"b&track=2&frame=2499":   {numberRange{0, 19}, whole},
		"a&track=0&frame=0":      {numberRange{0, 1000}, numberRange{-maxNumber, 1000}},
		"a&track=0&frame=1200":   {numberRange{201, 2200}, numberRange{201, 2200}},
		"b&track=0&frame=2499":   {numberRange{1500, 2499}, numberRange{1500, maxNumber}},
	} {
		got := ask[track](r, "track?sequence="+query)
		frames := numberRange{got.Points[0].Row.Frame, last(got.Points).Row.Frame}
		if frames != want.frames || got.Reach != want.reach || int64(len(got.Points)) != frames[1]-frames[0]+1 {
			t.Errorf("%s: %d points in %v, reach %v; want %v", query, len(got.Points), frames, got.Reach, want)
		}
	}
	if got := ask[track](r, "track?sequence=b&track=138&frame=0").Trajectory; got == nil || got.VolumeMM3 != 3 {
		t.Errorf("the trajectory is %+v", got)
	}
	if got := ask[track](r, "track?sequence=b&track=9999&frame=0"); got.Points != nil {
		t.Errorf("a track that does not exist has %d points", len(got.Points))
	}
}

func TestTheCopiesAreReadOnceWorkIsDeleted(t *testing.T) {
	r := longRig(t)
	r.must(os.RemoveAll(storepath.Join(r.folder.Location, "work")))
	if got := ask[scene](r, "scene?sequence=b&frame=2000&tail=0"); len(got.Tracks) != 3 {
		t.Errorf("%d tracks", len(got.Tracks))
	}
}

func TestFramesThatAreOutOfReachAreExplained(t *testing.T) {
	r := longRig(t)
	got := absence{IsPassing: true}
	for got.IsPassing {
		got = ask[absence](r, "pixels?sequence=a&frame=0&mode=raw&smoothing=0")
	}
	if !strings.Contains(got.Problem, "out of reach") || !strings.Contains(got.Problem, "/no/such/frames") {
		t.Errorf("the problem is %q", got.Problem)
	}
}

func TestPlacesAreUprightAndLeadBackToTheStoredPixels(t *testing.T) {
	// The stored crop has 200 × 300 pixels from (10, 20) on. The point is 3 to the right of its first
	// pixel, and 7 below.
	for turn, want := range map[orient.Turn]place{
		{}:                               {3.5, 7.5},
		{Up: orient.Bottom}:              {196.5, 292.5},
		{Up: orient.Left}:                {292.5, 3.5},
		{Up: orient.Right}:               {7.5, 196.5},
		{Up: orient.Top, Mirrored: true}: {196.5, 7.5},
	} {
		var s sequence
		s.Sequence.Sequence = madeUpSequence("")
		s.Orientation = turn
		got, m := s.placeOf(13, 27), s.toStored()
		back := place{m[0]*got.X + m[2]*got.Y + m[4], m[1]*got.X + m[3]*got.Y + m[5]}
		if got != want || back != (place{13, 27}) {
			t.Errorf("%+v: the place is %v, want %v, and leads back to %v", turn, got, want, back)
		}
	}
}
