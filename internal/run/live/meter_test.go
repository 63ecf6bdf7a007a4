package live

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// The film has a bubble of 150 mm³ each 30 mm, rising at 300 mm/s through 100 mm of liquid.
const (
	spacingMM, riseMMS, volumeMM3 = 30, 300, 150
	bubblesPerS                   = riseMMS / spacingMM
)

func newTestMeter() *Meter {
	s := campaign.Sequence{Dark: "dark", MinBeam: 0.1, Track: track.DefaultSettings}
	s.Crop = campaign.Crop{Width: 500, Height: 1000}
	s.PixelSizeMM, s.FrameRateHz = 0.1, 100
	return NewMeter(s)
}

func chainFrame(number int) Frame {
	f := Frame{Row: table.Frame{Status: table.StatusOK, Level: new(0.2), Noise: new(0.05)}}
	f.Row.Frame = int64(number)
	for y := math.Mod(0.5+riseMMS*float64(number)/100, spacingMM); y < 100; y += spacingMM {
		shape := table.Shape{XMM: 25, YMM: y, DiameterMM: 7, VolumeMM3: volumeMM3, ContourXPx: []float32{1}}
		f.Detections = append(f.Detections, table.Bubble{Shape: shape})
	}
	return f
}

func TestTheRatesAreThoseOfTheLatestFramesInWhateverOrder(t *testing.T) {
	m := newTestMeter()
	now := time.Now()
	// Two batches are measured at once, and a third is not yet. The older frames had no bubbles.
	for i := range 1000 {
		f := chainFrame(i)
		f.Detections = nil
		m.Add(f, now)
	}
	for i := range 151 {
		m.Add(chainFrame(1300+i), now)
		m.Add(chainFrame(1000+i), now)
	}
	s := m.Sequence(now, true)
	for name, c := range map[string][2]float64{
		"bubble rate": {*s.BubbleRateHz, bubblesPerS},
		"gas flow":    {*s.GasFlowMM3S, bubblesPerS * volumeMM3},
		"rise speed":  {*s.RiseSpeedMMS, riseMMS},
	} {
		if math.Abs(c[0]/c[1]-1) > 0.02 { // the frames sample the band
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
	last := s.Latest[len(s.Latest)-1]
	hasOutlines := len(s.Latest[0].Detections[0].ContourXPx) > 0
	if s.FramesDone != 1302 || len(s.Messages) > 0 || last.Row.Frame != 1450 || !hasOutlines {
		t.Errorf("%d frames up to %d; %q", s.FramesDone, last.Row.Frame, s.Messages)
	}
	if len(m.recent) > recentFrames || len(m.readings) > usualReadings || len(s.Latest) > latestFrames {
		t.Error("the meter grows with the film")
	}
}

func TestAFrameCountsOnce(t *testing.T) {
	m := newTestMeter()
	broken := Frame{Row: table.Frame{Status: table.StatusFailed, Error: new("damaged")}}
	for i, step := range []struct {
		frame                 Frame
		done, failed, bubbles int
	}{{broken, 0, 1, 0}, {chainFrame(0), 1, 0, 4}, {chainFrame(0), 1, 0, 4}, {broken, 1, 0, 4}} {
		m.Add(step.frame, time.Now())
		s := m.Sequence(time.Now(), false)
		got := []int{s.FramesSeen, s.FramesDone, s.FramesFailed, len(s.Failures), s.Bubbles}
		if !slices.Equal(got, []int{1, step.done, step.failed, step.failed, step.bubbles}) {
			t.Errorf("step %d: %d seen, %+v", i, s.FramesSeen, s.Tally)
		}
	}
}

func TestAWarningComesWithItsCauseAndGoesWithIt(t *testing.T) {
	for want, spoil := range map[string]func(*Frame){
		"no beam in 300 of the latest 300": func(f *Frame) { f.Row.Level = new(0.01) },
		"no beam in 300": func(f *Frame) { // one blank, again and again
			f.Row.Level = new(0.0)
			if f.Row.Frame > 2*recentFrames {
				f.Row.Status = table.StatusRepeated
			}
		},
		"frames are saturated": func(f *Frame) { f.Row.SaturatedPixels = new(int64(50_000)) },
		"no bubbles":           func(f *Frame) { f.Detections = nil },
		"the bubbles sink": func(f *Frame) {
			for i := range f.Detections {
				f.Detections[i].YMM = 100 - f.Detections[i].YMM
			}
		},
	} {
		m := newTestMeter()
		for third := range 3 {
			for i := range 2 * recentFrames {
				f := chainFrame(third*2*recentFrames + i)
				if third == 1 {
					spoil(&f)
				}
				m.Add(f, time.Now())
			}
			warnings := m.Sequence(time.Now(), false).Messages
			isThere := slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, want) })
			if isThere != (third == 1) || len(warnings) > 1 {
				t.Errorf("%s, third %d: %q", want, third, warnings)
			}
		}
	}
}
