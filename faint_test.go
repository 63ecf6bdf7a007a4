package bubblescan_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/search"
)

// Faint bubbles need a way of some length to add up their evidence. This one is the paper's.
const faintHeight, faintFrames = 880, 80

func faintVessel(dose float64, diameterMM phantom.Range) phantom.Vessel {
	v := phantom.TypicalVessel(vesselWidth, faintHeight)
	v.Dose, v.DiameterMM = dose, diameterMM
	v.SpeedMMS = phantom.Range{Min: 240, Max: 300}
	v.AspectRatio, v.AspectSwing, v.Lumps = 1.2, 0.1, 0.02
	return v
}

// bubblesFoundPct returns the share of the bubbles that have a row in most of their scored frames.
func (s drawnFilm) bubblesFoundPct(r scoredRun) float64 {
	const minFrames = 20 // leaves out the bubbles that the film's start or end cuts short
	scored, matched := map[int]int{}, map[int]int{}
	for number := range s.frames {
		for _, bubble := range s.vessel.Truth(number) {
			if bubble.Scored {
				scored[bubble.ID]++
			}
		}
	}
	for _, pair := range r.tracks.Pairs {
		matched[pair.Truth.ID]++
	}
	var found, all float64
	for bubble, frames := range scored {
		if frames < minFrames {
			continue
		}
		all++
		if 2*matched[bubble] > frames {
			found++
		}
	}
	return 100 * found / all
}

func TestBubblesTooFaintForOneFrameAreFollowed(t *testing.T) {
	for name, c := range map[string]struct {
		dose       float64
		diameterMM phantom.Range
		change     func(*phantom.Vessel)
	}{
		"small ones": {2, phantom.Range{Min: 3.8, Max: 5}, func(*phantom.Vessel) {}},
		"small ones that kick": {2, phantom.Range{Min: 3.8, Max: 5}, func(v *phantom.Vessel) {
			v.Sway = phantom.Kick
		}},
		"small among large ones": {2, phantom.Range{Min: 3.8, Max: 9}, func(*phantom.Vessel) {}},
		"large ones in a dim beam": {0.2, phantom.Range{Min: 7, Max: 8}, func(v *phantom.Vessel) {
			v.RateHz = 7
		}},
		"slow ones between walls": {2, phantom.Range{Min: 3.8, Max: 4.6}, func(v *phantom.Vessel) {
			v.Fixtures, v.RateHz, v.SpeedMMS = true, 6, phantom.Range{Min: 140, Max: 160}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := faintVessel(c.dose, c.diameterMM)
			c.change(&v)
			r := newDrawnFilm(t, v, faintFrames).score()
			t.Logf("%s\n%s\n%s\n%s", r.tracks, r.tracks.Links, r.bubbles, r.said)
			atMost(t, "the share of bubbles missed", 100-r.tracks.RecallPct(), 8)
			atMost(t, "the share of false rows", 100*float64(r.tracks.False)/float64(r.tracks.Found), 2)
			atMost(t, "the share of wrong links", 100-r.tracks.Links.RightPct(), 1)
			atMost(t, "the outline's error", r.tracks.SDeltaPct(), 24)
			atMost(t, "the volume's error", r.tracks.VolumeErrorPct(), 12)
			atMost(t, "the share that single frames show", r.bubbles.RecallPct(), 90)
		})
	}
}

func TestBubblesAreFollowedThoughNoFrameShowsAny(t *testing.T) {
	t.Parallel()
	s := newDrawnFilm(t, faintVessel(2, phantom.Range{Min: 3.8, Max: 4.2}), faintFrames)
	r := s.score("fit.min_significance=50")
	if r.bubbles.Found+r.bubbles.False > 0 || strings.Contains(r.said, "no bubble was found") {
		t.Errorf("the table bubbles has\n%s\nand the run says\n%s", r.bubbles, r.said)
	}
	atMost(t, "the share of bubbles missed", 100-r.tracks.RecallPct(), 8)
	contains(t, s.export(export.MHTX, "out", table.Bubbles, "detected"),
		"faint or hidden bubbles that this export lacks")
	said := s.export(export.MHTX, "out", table.Tracks, "all")
	if strings.Contains(said, "warning") {
		t.Errorf("the export from tracks says %s", said)
	}
	for _, row := range s.trackRows("out") {
		if !row.Bridged || row.Bubble != nil || *row.Basis == table.BasisDetected {
			t.Fatalf("a row in frame %d is marked as %s, and names the bubble %v", row.Frame, *row.Basis, row.Bubble)
		}
	}
}

func TestBubblesOfTheSmallestDiameterAreFoundNineTimesInTen(t *testing.T) {
	for _, dose := range []float64{0.5, 2} {
		t.Run(fmt.Sprint(dose, " neutrons a pixel"), func(t *testing.T) {
			t.Parallel()
			large := newDrawnFilm(t, faintVessel(dose, phantom.Range{Min: 7, Max: 8}), vesselFrames).score()
			large.isGood()
			smallestMM := *large.learned.SmallestDiameterMM
			contains(t, verdict.SmallestSeen(&large.learned),
				fmt.Sprintf("%.2f mm would be found nine times in ten", smallestMM))
			if large.learned.SmallestSetBy != film.LimitNoise {
				t.Errorf("the limit is set by %s", large.learned.SmallestSetBy)
			}

			const frames = 200 // with twenty bubbles
			foundPct := func(factor float64) (float64, scoredRun) {
				diameterMM := phantom.Range{Min: factor * smallestMM, Max: factor * smallestMM}
				s := newDrawnFilm(t, faintVessel(dose, diameterMM), frames)
				r := s.score()
				return s.bubblesFoundPct(r), r
			}
			atLimit, r := foundPct(1)
			r.warns(warning.SizesCutOff, "cut off by noise")
			atMost(t, "the volumes' bias at the limit", r.tracks.VolumeBiasPct(), 8)
			below, _ := foundPct(0.8)
			if atLimit < 80 || below > 60 {
				t.Errorf("%.0f%% are found at %.2f mm, and %.0f%% at 0.8 of that", atLimit, smallestMM, below)
			}
		})
	}
}

func TestAFilmTooShortForASearchSaysWhatSingleFramesShow(t *testing.T) {
	t.Parallel()
	const frames, nozzles = search.MinFrames - 1, 4
	scoreAt := func(diameterMM float64) scoredRun {
		v := faintVessel(1, phantom.Range{Min: diameterMM, Max: diameterMM})
		v.Size.X, v.Nozzles, v.NozzleSpacingMM = nozzles*vesselWidth, nozzles, 28
		return newDrawnFilm(t, v, frames).score()
	}
	smallestMM := *scoreAt(8).learned.SmallestDiameterMM
	atLimit, below := scoreAt(smallestMM).tracks.RecallPct(), scoreAt(0.7*smallestMM).tracks.RecallPct()
	t.Logf("%.0f%% are found at %.2f mm, and %.0f%% at 0.7 of that", atLimit, smallestMM, below)
	if atLimit < 85 || below > 60 {
		t.Fail()
	}
}
