package edit

import (
	"fmt"
	"image"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A bubble rises by 5 px a frame, in the column of its track's number.
type bubble struct {
	first, last int64
	volumeMM3   float64
	detectedMM3 func(frame int64) float64 // nil for about volumeMM3
}

func xOf(track int) float64   { return 50 + 100*float64(track) }
func yOf(frame int64) float64 { return 900 - 5*float64(frame) }

// A film has the bubbles by their tracks' numbers.
type film struct {
	bubbles []bubble
	events  []table.Event
	view    orient.View
}

const filmFrames = 120

func (f film) frames(use func(Frame) error) error {
	for number := range int64(filmFrames) {
		var frame Frame
		for track, b := range f.bubbles {
			if number < b.first || number > b.last {
				continue
			}
			row := table.Track{Moment: table.Moment{Frame: number}, Track: int64(track)}
			row.Shape = table.NewShape(
				shape.Ellipse(xOf(track), yOf(number), 30, 20, 0, 24),
				b.volumeMM3,
				image.Rectangle{},
				1,
			)
			row.Bubble, row.VolumeErrorMM3 = new(int64(len(frame.Detections))), new(2.0)
			detection := table.Bubble{Moment: row.Moment, Bubble: *row.Bubble, Shape: row.Shape}
			detection.VolumeMM3 += 10 * math.Sin(float64(number))
			if b.detectedMM3 != nil {
				detection.VolumeMM3 += b.detectedMM3(number) - b.volumeMM3
			}
			frame.Points, frame.Detections = append(frame.Points, row), append(frame.Detections, detection)
		}
		frame.Events = slices.DeleteFunc(slices.Clone(f.events), func(e table.Event) bool { return e.Frame != number })
		for i, e := range frame.Events {
			frame.Events[i].OtherTrackBefore = new(*e.OtherTrackBefore)
		}
		if err := use(frame); err != nil {
			return err
		}
	}
	return nil
}

func on(do string, track int, frame int64) Edit {
	return Edit{Do: do, Frame: frame, XPx: xOf(track) + 25, YPx: yOf(frame) - 5}
}

func joinOf(track int, frame int64, toTrack int, toFrame int64) Edit {
	e := on(Join, track, frame)
	e.ToFrame, e.ToXPx, e.ToYPx = toFrame, xOf(toTrack), yOf(toFrame)
	return e
}

// An outcome is a film's rows after some edits.
type outcome struct {
	tracks   map[int64][]table.Track
	events   []table.Event
	warnings string
}

// edited also checks what must hold after any edits.
func (f film) edited(t *testing.T, edits ...Edit) outcome {
	t.Helper()
	c, err := Resolve(edits, f.view, f.frames)
	if err != nil {
		t.Fatal(err)
	}
	o := outcome{tracks: map[int64][]table.Track{}, warnings: fmt.Sprint(c.Warnings)}
	_ = f.frames(func(frame Frame) error {
		frame = c.Apply(frame)
		o.events = append(o.events, frame.Events...)
		for i, row := range frame.Points {
			detection, earlier := frame.Detections[*row.Bubble], o.tracks[row.Track]
			if detection.Bubble != *row.Bubble || detection.XPx != row.XPx ||
				len(frame.Detections) != len(frame.Points) {
				t.Fatalf("after %v, a row of frame %d has lost its detection", edits, row.Frame)
			}
			if i > 0 && frame.Points[i-1].Track >= row.Track ||
				len(earlier) > 0 && earlier[0].VolumeMM3 != row.VolumeMM3 {
				t.Fatalf(
					"after %v, track %d is out of order in frame %d, or has two volumes",
					edits,
					row.Track,
					row.Frame,
				)
			}
			o.tracks[row.Track] = append(earlier, row)
		}
		return nil
	})
	return o
}

// spans gives each track's first and last frame, and its rows.
func (o outcome) spans() string {
	var all []string
	for _, track := range slices.Sorted(maps.Keys(o.tracks)) {
		rows := o.tracks[track]
		all = append(all, fmt.Sprintf("%d: %d–%d (%d)", track, rows[0].Frame, rows[len(rows)-1].Frame, len(rows)))
	}
	return strings.Join(all, ", ")
}

var fourTracks = film{
	bubbles: []bubble{{0, 19, 100, nil}, {10, 39, 100, nil}, {25, 34, 130, nil}, {100, 110, 100, nil}},
}

func TestEditsApplyInTheirOrder(t *testing.T) {
	const unchanged = "0: 0–19 (20), 1: 10–39 (30), 2: 25–34 (10), 3: 100–110 (11)"
	for name, c := range map[string]struct {
		edits         []Edit
		want, warning string
	}{
		"a drop": {[]Edit{on(Drop, 1, 30)}, "0: 0–19 (20), 2: 25–34 (10), 3: 100–110 (11)", ""},
		"a cut": {
			[]Edit{on(Cut, 1, 30)}, "0: 0–19 (20), 1: 10–29 (20), 2: 25–34 (10), 3: 100–110 (11), 4: 30–39 (10)", "",
		},
		"a join":       {[]Edit{joinOf(0, 3, 2, 30)}, "0: 0–34 (30), 1: 10–39 (30), 3: 100–110 (11)", ""},
		"a join back":  {[]Edit{joinOf(2, 30, 0, 3)}, "0: 0–34 (30), 1: 10–39 (30), 3: 100–110 (11)", ""},
		"a cut undone": {[]Edit{on(Cut, 1, 30), joinOf(1, 12, 1, 35)}, unchanged, ""},
		"a join, and a drop of both": {
			[]Edit{joinOf(0, 3, 2, 30), on(Drop, 2, 26)}, "1: 10–39 (30), 3: 100–110 (11)", "",
		},
		"a cut, and a drop of the start": {
			[]Edit{on(Cut, 1, 30), on(Drop, 1, 29)}, "0: 0–19 (20), 2: 25–34 (10), 3: 100–110 (11), 4: 30–39 (10)", "",
		},
		"a swap": {
			[]Edit{on(Cut, 0, 15), on(Cut, 1, 15), joinOf(0, 14, 1, 15), joinOf(1, 14, 0, 15)},
			"0: 0–39 (40), 1: 10–19 (10), 2: 25–34 (10), 3: 100–110 (11)", "",
		},

		"no bubble in the frame": {
			[]Edit{on(Drop, 0, 50)}, unchanged, "no bubble is at x = 75, y = 645 px in frame 50",
		},
		"beside the outline": {[]Edit{{Do: Drop, XPx: xOf(0) + 25, YPx: yOf(0) + 15}}, unchanged, "no bubble"},
		"no bubble to join": {
			[]Edit{joinOf(0, 3, 2, 50)}, unchanged, "no bubble is at x = 250, y = 650 px in frame 50",
		},
		"a cut at the start":  {[]Edit{on(Cut, 1, 10)}, unchanged, "begins in that frame already"},
		"a join side by side": {[]Edit{joinOf(0, 3, 1, 30)}, unchanged, "both tracks have a row in frame 10"},
		"a join of one track": {[]Edit{joinOf(0, 3, 0, 9)}, unchanged, "of one track already"},
		"a join across 60":    {[]Edit{joinOf(1, 39, 3, 100)}, unchanged, "more than 50 frames"},
		"a cut after a drop": {
			[]Edit{on(Drop, 1, 30), on(Cut, 1, 20)}, "0: 0–19 (20), 2: 25–34 (10), 3: 100–110 (11)", "has dropped",
		},
	} {
		o := fourTracks.edited(t, c.edits...)
		if o.spans() != c.want || !strings.Contains(o.warnings, c.warning) ||
			(c.warning == "") != (o.warnings == "[]") {
			t.Errorf("%s: got %s and %s", name, o.spans(), o.warnings)
		}
	}
}

func TestAnEditsPlaceIsInTheStoredFrame(t *testing.T) {
	turned := fourTracks
	turned.view = orient.View{Turn: orient.Turn{Up: orient.Bottom}, Stored: image.Rect(0, 0, 1000, 1000)}
	o := turned.edited(t, Edit{Do: Drop, Frame: 30, XPx: 999 - xOf(1), YPx: 999 - yOf(30)})
	if o.tracks[1] != nil || len(o.tracks) != 3 {
		t.Errorf("got %s and %s", o.spans(), o.warnings)
	}
}

func TestAnEditedTrackHasTheVolumeOfItsOwnBubble(t *testing.T) {
	joined := fourTracks.edited(t, joinOf(0, 3, 2, 30)).tracks[0][0]
	if joined.VolumeMM3 != 110 { // of 20 rows at 100 and 10 at 130
		t.Errorf("a joined track has %v mm³", joined.VolumeMM3)
	}
	cut := fourTracks.edited(t, on(Cut, 1, 30))
	if cut.tracks[1][0].VolumeMM3 != 100 || cut.tracks[4][0].VolumeMM3 != 100 {
		t.Errorf("the parts of one bubble have %v and %v mm³", cut.tracks[1][0].VolumeMM3, cut.tracks[4][0].VolumeMM3)
	}
	jumping := film{bubbles: []bubble{{0, 39, 150, func(frame int64) float64 { return 100 + 100*float64(frame/20) }}}}
	cut = jumping.edited(t, on(Cut, 0, 20))
	small, large := cut.tracks[0][0].VolumeMM3, cut.tracks[1][0].VolumeMM3
	if math.Abs(small-100)+math.Abs(large-200) > 3 {
		t.Errorf("a track that jumped from 100 to 200 mm³ is cut into %v and %v", small, large)
	}
}

func TestAnEventFollowsItsTracks(t *testing.T) {
	merging := film{bubbles: []bubble{{0, 19, 100, nil}, {0, 19, 50, nil}, {20, 39, 150, nil}}, events: []table.Event{{
		Moment: table.Moment{Frame: 20}, Kind: table.KindMerge, TrackBefore: 0, OtherTrackBefore: new(int64(1)),
		TrackAfter: 2, VolumeBeforeMM3: 150, VolumeAfterMM3: 150,
	}}}
	events := merging.edited(t, on(Cut, 1, 10), on(Cut, 2, 30)).events
	if single, larger, smaller := events[0].Tracks(); single != 2 || larger != 0 || smaller != 3 {
		t.Errorf("after two cuts, %d and %d merge into %d", larger, smaller, single)
	}
	for _, e := range []Edit{on(Drop, 1, 10), on(Drop, 2, 30), joinOf(0, 19, 2, 20)} {
		if left := merging.edited(t, e).events; left != nil {
			t.Errorf("%+v leaves the merge", e)
		}
	}
}

func TestRandomCutsAndJoinsLoseNoRow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	anyBubble := func() (int, int64) {
		track := random.IntN(len(fourTracks.bubbles))
		b := fourTracks.bubbles[track]
		return track, b.first + random.Int64N(b.last-b.first+1)
	}
	for range 200 {
		var edits []Edit
		for range 12 {
			track, frame := anyBubble()
			toTrack, toFrame := anyBubble()
			edits = append(edits, []Edit{on(Cut, track, frame), joinOf(track, frame, toTrack, toFrame)}[random.IntN(2)])
		}
		rows := slices.Concat(slices.Collect(maps.Values(fourTracks.edited(t, edits...).tracks))...)
		if len(rows) != 71 {
			t.Fatalf("%v leave %d rows", edits, len(rows))
		}
	}
}
