package associate

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
)

// A nozzle lets three bubbles go, each after it has grown for some frames.
type nozzle struct {
	headStart float64 // the frames' worth of gas with which a bubble begins
	// A bubble has no detection from one age to the other, in frames.
	missedFrom, missedTo float64
}

const nozzleBubbles, nozzleSpeed = 3, 24

// bubble returns one of the bubbles as it is in a frame, and its age in frames.
func (z nozzle) bubble(serial int, frame int64) (s setup, age float64) {
	const period, growingFrames, startingFrames = 9, 6, 3.0
	born := float64(serial*period) - 1
	s = usualSetup(func(time float64) (x, y float64) {
		free := max(time-born-growingFrames, 0)
		delay := startingFrames * (1 - math.Exp(-free/startingFrames))
		return 400, 580 - nozzleSpeed*(free-delay)
	})
	age = float64(frame) - born
	s.scale = math.Cbrt(min((age+z.headStart)/(growingFrames+z.headStart), 1))
	return s, age
}

// tracks returns what is found in the nozzle's film.
func (z nozzle) tracks(t *testing.T) []estimate.Track {
	t.Helper()
	const frames, lifetime = 34, 30
	var film []estimate.Input
	for _, number := range upTo(frames) {
		var bodies []body
		for serial := range nozzleBubbles {
			if s, age := z.bubble(serial, number); age > 0 && age < lifetime {
				bodies = append(bodies, body{s, age < z.missedFrom || age > z.missedTo})
			}
		}
		film = append(film, bodies[0].frame(number, bodies...))
	}
	o := usualSetup(nil).options()
	o.RisePx = nozzleSpeed
	found, err := Follow(t.Context(), film, o)
	if err != nil {
		t.Fatal(err)
	}
	return found.Tracks
}

// serialOf returns which bubble has a point's place and about its gas; −1 if none has.
func (z nozzle) serialOf(p estimate.Point) int {
	m := p.Outline.Measure()
	for serial := range nozzleBubbles {
		s, age := z.bubble(serial, p.Frame)
		x, y := s.course(float64(p.Frame))
		if age > 0 && math.Hypot(m.X-x, m.Y-y) < halfHeight/4 && math.Abs(math.Log(p.Gas/s.gas())) < 0.5 {
			return serial
		}
	}
	return -1
}

func TestABubbleThatIsMissedWhileItGrowsKeepsItsTrack(t *testing.T) {
	tracks := nozzle{headStart: 2, missedFrom: 4, missedTo: 4}.tracks(t)
	near(t, "the number of tracks", float64(len(tracks)), nozzleBubbles, 0)
}

func TestATrackDoesNotStayOnTheNozzleForTheNextBubble(t *testing.T) {
	z := nozzle{missedFrom: 9, missedTo: 12} // just as the next one comes
	tracks := z.tracks(t)
	if len(tracks) < nozzleBubbles {
		t.Errorf("%d tracks for %d bubbles", len(tracks), nozzleBubbles)
	}
	for i, track := range tracks {
		first := z.serialOf(track.Points[0])
		for _, p := range track.Points {
			if serial := z.serialOf(p); serial < 0 || serial != first {
				t.Errorf("track %d begins with bubble %d, and has %d in frame %d", i, first, serial, p.Frame)
			}
		}
	}
}
