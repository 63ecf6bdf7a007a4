package compare

import (
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// filmed returns a sequence of 0.1 mm a pixel, whose crop reaches from the row 0 to a bottom, and whose nozzle's tip is
// in a row.
func filmed(name string, bottomPx int, tipPx float64, hasOrigin bool) (s Sequence) {
	s.Name, s.PixelSizeMM, s.FrameRateHz = name, 0.1, 100
	s.FrameSize, s.Crop = results.Size{X: 500, Y: 1000}, campaign.Crop{Width: 500, Height: bottomPx}
	if hasOrigin {
		s.Origin = campaign.Origin{X: new(250.0), Y: &tipPx}
	}
	const stepMM = 1.5 // by which a bubble is whole in the crop when it is first seen
	startMM := s.Corner().YMM + max(0.1*(float64(bottomPx)-tipPx), stepMM)
	s.Numbers = table.Population{StartMM: &startMM, MeanDiameterMM: new(7.0), MeanRiseSpeedMMS: new(300.0)}
	return s
}

func TestSequencesThatStartAtDifferentHeightsGetANote(t *testing.T) {
	wrongOrigin := filmed("b", 1000, 950, true)
	*wrongOrigin.Numbers.StartMM += 11
	for name, c := range map[string]struct {
		a, b Sequence
		want string
	}{
		"one nozzle":         {filmed("a", 1000, 950, false), filmed("b", 1000, 940, false), ""},
		"one nozzle, unseen": {filmed("a", 900, 950, false), filmed("b", 900, 950, false), ""},
		"a higher nozzle": {
			filmed("a", 1000, 950, false), filmed("b", 1000, 840, false), "b first show 11.0 mm higher",
		},
		"one of two in view": {
			filmed("a", 900, 950, false), filmed("b", 900, 800, false), "b first show 8.50 mm higher",
		},
		"other crops": {
			filmed("a", 900, 950, false), filmed("b", 800, 950, false), "count from different places",
		},
		"other crops, origins": {filmed("a", 900, 950, true), filmed("b", 890, 950, true), ""},
		"one origin": {
			filmed("a", 900, 950, true), filmed("b", 900, 950, false), "count from different places",
		},
		"origins at both tips": {filmed("a", 1000, 950, true), filmed("b", 1000, 840, true), "b start 11.0 mm nearer"},
		"a wrong origin":       {filmed("a", 1000, 950, true), wrongOrigin, "Check their origin_px"},
		"no bubbles":           {filmed("a", 1000, 950, false), Sequence{}, ""},
	} {
		if got := StartNote([]Sequence{c.a, c.b}); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: the note is %q", name, got)
		}
	}
}
