package associate

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/estimate"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// sized returns a bubble with a share of the usual volume, which leaves a straight rise sideways by
// some pixels at a time.
func sized(share float64, aside func(time float64) float64) setup {
	s := usualSetup(func(time float64) (x, y float64) { return 400 + aside(time), 590 - 18*time })
	s.scale = math.Cbrt(share)
	return s
}

func onCourse(float64) float64 { return 0 }

// followedBy returns the track that begins where a bubble is in some frame.
func followedBy(t *testing.T, s setup, frame int64, tracks []estimate.Track) int {
	t.Helper()
	x, y := s.course(float64(frame))
	i := slices.IndexFunc(tracks, func(track estimate.Track) bool {
		m := track.Points[0].Outline.Measure()
		return track.Points[0].Frame == frame && math.Hypot(m.X-x, m.Y-y) < 3
	})
	if i < 0 {
		t.Fatalf("no track begins at %.0f, %.0f in frame %d", x, y, frame)
	}
	return i
}

func TestBubblesThatPassKeepTheirTracksAndVolumes(t *testing.T) {
	testlab.Slow(t)
	const frames, meeting = 29, 14
	for _, c := range []struct{ share, speed float64 }{{1, 5}, {0.6, 3}, {0.15, 4}} {
		t.Run(fmt.Sprintf("%v of the volume at %v pixels a frame", c.share, c.speed), func(t *testing.T) {
			a := sized(1, func(time float64) float64 { return c.speed * (time - meeting) / 2 })
			b := sized(c.share, func(time float64) float64 { return c.speed * (meeting - time) / 2 })
			both := sized(1+c.share, onCourse)
			var film []estimate.Input
			for _, number := range upTo(frames) {
				apart := c.speed*math.Abs(float64(number-meeting)) > halfWidth
				frame := a.frame(number, body{a, apart}, body{b, apart})
				if !apart { // a single frame takes the two for one
					frame.Picture.Detections = both.film(number)[0].Picture.Detections
				}
				film = append(film, frame)
			}
			found := mustFollow(t, a.options(), film, 2)
			if len(found.Events) > 0 {
				t.Errorf("the events are %+v, want none", found.Events)
			}
			hidden := 0
			for _, s := range []setup{a, b} {
				track := found.Tracks[followedBy(t, s, 0, found.Tracks)]
				near(t, "the gas over the true", gasOf(track)/s.gas(), 1, 0.03)
				near(t, "the number of points", float64(len(track.Points)), frames, 0)
				for _, p := range track.Points {
					x, y := s.course(float64(p.Frame))
					m := p.Outline.Measure()
					near(t, fmt.Sprint("the miss in frame ", p.Frame), math.Hypot(m.X-x, m.Y-y), 0, 1.5)
					near(t, "the area over the true", m.Area/(math.Pi*halfWidth*halfHeight*s.scale*s.scale), 1, 0.08)
					if p.Basis == table.BasisHidden {
						hidden++
					}
				}
			}
			if hidden == 0 {
				t.Error("no point is marked as hidden")
			}
		})
	}
}

func TestAMergeOrASplitEndsAndBeginsTracks(t *testing.T) {
	const frames, firstAfter = 26, 13
	for _, kind := range []string{table.KindMerge, table.KindSplit} {
		for _, share := range []float64{0.5, 0.25} {
			t.Run(fmt.Sprint(kind, " of ", share), func(t *testing.T) {
				distance := func(time float64) float64 { return 38 + 4*math.Abs(time-firstAfter+0.5) }
				whole := sized(1, onCourse)
				parts := []setup{
					sized(share, func(time float64) float64 { return (1 - share) * distance(time) }),
					sized(1-share, func(time float64) float64 { return -share * distance(time) }),
				}
				var film []estimate.Input
				for _, number := range upTo(frames) {
					bodies := []body{{parts[0], true}, {parts[1], true}}
					if (number >= firstAfter) == (kind == table.KindMerge) {
						bodies = []body{{whole, true}}
					}
					film = append(film, whole.frame(number, bodies...))
				}
				found := mustFollow(t, whole.options(), film, 3)
				wholeBegins, partsBegin := int64(firstAfter), int64(0)
				if kind == table.KindSplit {
					wholeBegins, partsBegin = 0, firstAfter
				}
				if len(found.Events) != 1 {
					t.Fatalf("%d events, want one", len(found.Events))
				}
				e := found.Events[0]
				single := followedBy(t, whole, wholeBegins, found.Tracks)
				if e.Kind != kind || e.Frame != firstAfter || e.Whole != single {
					t.Errorf("a %s in frame %d, of the track %d", e.Kind, e.Frame, e.Whole)
				}
				for _, part := range parts {
					if track := followedBy(t, part, partsBegin, found.Tracks); !slices.Contains(e.Parts[:], track) {
						t.Errorf("the parts %v lack the track %d", e.Parts, track)
					}
				}
			})
		}
	}
}
