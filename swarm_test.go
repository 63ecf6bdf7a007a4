package bubblescan_test

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

func swarmVessel() phantom.Vessel {
	const width = 384 // with room for three zigzags
	v := phantom.TypicalVessel(width, vesselHeight)
	v.Nozzles, v.NozzleSpacingMM, v.RateHz = 3, 9, 16
	v.Dose, v.DiameterMM = 3, phantom.Range{Min: 5, Max: 10}
	return v
}

func (s drawnFilm) scoreEvents() (score phantom.EventScore) {
	score.AddFilm(s.vessel.Events(s.frames), s.eventRows("out"))
	return score
}

func TestBubblesOfASwarmKeepTheirTracks(t *testing.T) {
	t.Parallel()
	s := newDrawnFilm(t, swarmVessel(), 100)
	r := s.score()
	t.Logf("%s\n%s\n%s\n%s", r.tracks, r.tracks.Links, s.scoreEvents(), r.said)
	atMost(t, "the share of bubbles missed", 100-r.tracks.RecallPct(), 3)
	atMost(t, "the share of false rows", 100*float64(r.tracks.False)/float64(r.tracks.Found), 2)
	atMost(t, "the share of wrong links", 100-r.tracks.Links.RightPct(), 1)
	atMost(t, "the outline's error", r.tracks.SDeltaPct(), 14)
	atMost(t, "the volume's error", r.tracks.VolumeErrorPct(), 7)
	atMost(t, "the number of invented events", float64(s.scoreEvents().Invented), 1)
	r.isGood()
	s.finish(call{out: "other", jobs: 1, set: []string{"batch_frames=7"}})
	s.sameTableFiles("other", "out")

	hidden := 0
	for _, row := range s.trackRows("out") {
		if *row.Basis == table.BasisHidden {
			hidden++
		}
	}
	if hidden < r.tracks.Found/50 {
		t.Errorf("only %d rows are hidden, so the film does not try what it should", hidden)
	}
}

func TestASwarmThatIsTooDenseToFollowIsWarnedOf(t *testing.T) {
	t.Parallel()
	v := swarmVessel()
	v.NozzleSpacingMM, v.RateHz = 3, 25
	r := newDrawnFilm(t, v, vesselFrames).score()
	r.warns(warning.Crowding, "against another bubble", "volumes may be too large")
	if r.tracks.RecallPct() > 90 {
		t.Errorf("the warning is needless, since\n%s", r.tracks)
	}
}

func TestMergesAndSplitsAreFoundOnceAcrossTheBoundsOfTasks(t *testing.T) {
	t.Parallel()
	const frames = 2*refineBound + 40
	v := usualVessel(func(v *phantom.Vessel) {
		v.Dose, v.RateHz, v.MergeShare, v.SplitShare = 4, 6, 0.4, 0.4
	})
	s := newDrawnFilm(t, v, frames)
	r, score := s.score(), s.scoreEvents()
	t.Logf("%s\n%s\n%s\n%s", r.tracks, r.tracks.Links, score, r.said)
	atMost(t, "the share of bubbles missed", 100-r.tracks.RecallPct(), 4)
	atMost(t, "the share of wrong links", 100-r.tracks.Links.RightPct(), 1)
	atMost(t, "the share of events missed", 100-score.FoundPct(), 10)
	atMost(t, "the number of invented events", float64(score.Invented), 1)

	first, last := map[int64]int64{}, map[int64]int64{}
	for _, row := range s.trackRows("out") {
		if _, known := first[row.Track]; !known {
			first[row.Track] = row.Frame
		}
		last[row.Track] = row.Frame
	}
	for _, e := range s.eventRows("out") {
		for _, track := range []*int64{&e.TrackBefore, e.OtherTrackBefore} {
			if track != nil && last[*track] != e.Frame-1 {
				t.Errorf("track %d ends in frame %d, its %s is in %d", *track, last[*track], e.Kind, e.Frame)
			}
		}
		for _, track := range []*int64{&e.TrackAfter, e.OtherTrackAfter} {
			if track != nil && first[*track] != e.Frame {
				t.Errorf("track %d begins in frame %d, its %s is in %d", *track, first[*track], e.Kind, e.Frame)
			}
		}
		atMost(t, "the change of the volume", 100*math.Log(e.VolumeAfterMM3/e.VolumeBeforeMM3), 20)
	}
}
