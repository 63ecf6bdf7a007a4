package report

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/pipeline"
)

// night returns the summary of a flawless sequence of 9,000 frames.
func night() *summary {
	s, camera := &summary{widthMM: 86.4, heightMM: 105.6, profiles: map[string][]table.Profile{}}, phantom.Typical(720, 880)
	s.Crop, s.Settings, s.FramesDone = campaign.Crop{Width: 720, Height: 880}, pipeline.DefaultSettings(pipeline.MethodFit, 0.12, 7), 9000
	s.RiseSpeedMMS = 300
	chain, counts := phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 28}, [2][]float32{camera.Frame(0, nil), camera.Frame(1, nil)}
	for i := range ClipFrames {
		s.clip.Add(int64(i), counts[i%2], 720, image.Rect(0, 0, 720, 880))
	}
	var frames []table.Frame
	var bubbles []table.Bubble
	var tracks []table.Track
	for i := range 9000 {
		moment, before := table.Moment{Frame: int64(i), TimeS: float64(i) / 100}, len(bubbles)
		for _, b := range chain.At(camera.Size, i) {
			if b.Y > 30 && b.Y < 850 {
				measured := table.NewShape(shape.Ellipse(b.X+100*math.Sin(float64(b.ID)), b.Y, b.A, b.B, 0, 16), 1, s.Crop.Rect(), 0.12)
				bubbles, tracks = append(bubbles, table.Bubble{Moment: moment, Shape: measured}), append(tracks, table.Track{Moment: moment, Track: int64(b.ID), Shape: measured, VYMMS: new(300.0)})
			}
		}
		n := new(int64(len(bubbles) - before))
		frames = append(frames, table.Frame{Moment: moment, Status: table.StatusOK, Level: new(0.2), Bubbles: n, SegmentsSignificant: n})
	}
	for i := range 160 * len(table.Quantities) {
		quantity := table.Quantities[i/160]
		s.profiles[quantity] = append(s.profiles[quantity], table.Profile{YMM: float64(i % 160), Smoothed: math.Sin(float64(i)), Deviation: new(0.3)})
	}
	s.Bubbles = len(bubbles)
	s.readFrames(slices.Values(frames))
	s.readBubbles(slices.Values(bubbles))
	s.readTracks(slices.Values(tracks))
	return s
}

func TestFiftyLongSequencesFitInThePageWithAllTheirFigures(t *testing.T) {
	drawn, err := night().section(maxBytes / 50)
	var size counter
	if err := errors.Join(err, pages.ExecuteTemplate(&size, "measure", drawn)); err != nil {
		t.Fatal(err)
	}
	if 50*size > 19_000_000 || drawn.Film == nil || len(drawn.Fields) != 3 || len(drawn.Charts) != 6 || drawn.Verdict != "good" {
		t.Errorf("%d bytes, %d charts, verdict %s: %v", size, len(drawn.Charts), drawn.Verdict, drawn.Doubts)
	}
}

func TestEachKindOfTroubleGetsItsWarning(t *testing.T) {
	good := night()
	for want, spoil := range map[string]func(*summary){
		"the beam dropped":          func(s *summary) { s.levels.Values = []float64{1, 1, 1, 0.5} },
		"logical filters removed":   func(s *summary) { s.stages.significant *= 2 },
		"did not converge":          func(s *summary) { s.stages.unconverged = 5000 },
		"limit logical.min_area_px": func(s *summary) { s.nearSmallest = 5000 },
		"limit logical.max_area_px": func(s *summary) { s.nearLargest = 5000 },
		"barely stand out":          func(s *summary) { s.faint = 5000 },
		"set rise_speed_mm_s = 300": func(s *summary) { s.RiseSpeedMMS = 0 },
		"no bubble was found":       func(s *summary) { s.Bubbles = 0 },
	} {
		s := *good
		if spoil(&s); len(s.warnings()) != 1 || !strings.Contains(s.warnings()[0], want) {
			t.Errorf("got %q, want %s", s.warnings(), want)
		}
	}
}

func TestEliminationRatesAreOfEachStagesOwnInput(t *testing.T) {
	s := summary{stages: stages{global: 200, mrif: 180, luminance: 90, bubbles: 72}}
	if got := fmt.Sprint(s.eliminations()); got != "[10 50 NaN 20 64 36]" {
		t.Error(got)
	}
}
