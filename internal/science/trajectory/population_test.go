package trajectory

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

func populationOf(frames []int64, rows []table.Trajectory) table.Population {
	const maxGapFrames = 3
	p := NewPopulation(frameRateHz, maxGapFrames)
	for _, number := range frames {
		p.AddFrame(table.Frame{Moment: table.NewMoment(number, frameRateHz), Status: table.StatusOK})
		p.AddFrame(table.Frame{Moment: table.NewMoment(number, frameRateHz), Status: table.StatusNoBeam})
	}
	for _, row := range rows {
		p.Add(row)
	}
	return p.Row()
}

func numbers(first, last, step int64) (all []int64) {
	for number := first; number <= last; number += step {
		all = append(all, number)
	}
	return all
}

var oneSecond = numbers(0, 100, 1)

func part(track, first, last int64, volumeMM3, startMM float64) drawn {
	return drawn{track, first, last, volumeMM3, constant(0), steady(startMM, 300), constant(1)}
}

func TestAllGasCrossesOnceWhereverBubblesMergeOrSplit(t *testing.T) {
	for startMM := 2.0; startMM < 44; startMM += 0.5 { // puts the event from 18 mm below the middle to 24 above
		nextMM := startMM + 30
		merging := slices.Concat(
			part(0, 0, 9, 100, startMM+3).rows(), part(1, 0, 9, 60, startMM-4).rows(),
			part(2, 10, 30, 160, nextMM).rows())
		merge := table.Event{Kind: table.KindMerge, TrackBefore: 0, OtherTrackBefore: new(int64(1)), TrackAfter: 2}
		rows := measureRows(t, usual, merging, merge)
		near(t, "the merging gas", populationOf(oneSecond, rows).GasFlowMM3S, 160, 1e-12)

		splitting := slices.Concat(
			part(0, 0, 9, 160, startMM).rows(), part(1, 10, 30, 100, nextMM+3).rows(),
			part(2, 10, 30, 60, nextMM-5).rows())
		split := table.Event{Kind: table.KindSplit, TrackBefore: 0, TrackAfter: 1, OtherTrackAfter: new(int64(2))}
		rows = measureRows(t, usual, splitting, split)
		near(t, "the splitting gas", populationOf(oneSecond, rows).GasFlowMM3S, 160, 1e-12)
		for _, row := range rows {
			if row.Crossing != 0 && math.IsInf(*row.CrossingTimeS, 0) {
				t.Errorf("track %d crosses at no time", row.Track)
			}
		}
	}
}

func TestOnlyTheNetPassageCounts(t *testing.T) {
	rising := part(0, 10, 40, 100, 5)
	lingering := part(1, 0, 90, 50, 0)
	lingering.y = func(t float64) float64 { return 45 + 10*t + 3*math.Sin(40*t) }
	returning := part(2, 0, 90, 1000, 0)
	returning.y = func(t float64) float64 { return 45 + 10*math.Sin(math.Pi*t/0.9) }
	sinking := part(3, 0, 30, 10, 0)
	sinking.y = steady(60, -100)
	rows := measureRows(t, usual, slices.Concat(rising.rows(), lingering.rows(), returning.rows(), sinking.rows()))
	near(t, "the time of the crossing", rows[0].CrossingTimeS, 0.25, 1e-9)
	isNull(t, "the crossing of a bubble that returns", rows[2].CrossingTimeS)
	p := populationOf(oneSecond, rows)
	near(t, "the rate", p.BubbleRateHz, 1, 1e-12)
	near(t, "the flow", p.GasFlowMM3S, 140, 1e-12)
}

func TestAMiddleThatTheBubblesDoNotPassIsWarnedOf(t *testing.T) {
	// Each bubble rises by 3 mm a frame, and is seen in some background ranges of its 33 frames.
	for name, c := range map[string]struct {
		seen  [][2]int64
		warns bool
	}{
		"in full view":               {[][2]int64{{0, 32}}, false},
		"hidden far from the middle": {[][2]int64{{0, 22}, {28, 32}}, false},
		"behind a clamp":             {[][2]int64{{0, 13}, {20, 32}}, true},
		"under a low surface":        {[][2]int64{{0, 14}}, true},
	} {
		var tracks []table.Track
		for bubble := range int64(12) {
			for i, frames := range c.seen {
				start := 9 * bubble
				background := part(2*bubble+int64(i), start+frames[0], start+frames[1], 100, 3*float64(frames[0]))
				tracks = append(tracks, background.rows()...)
			}
		}
		m := measurerOf(t, usual, tracks)
		m.Finish()
		if warning := m.FlowWarning().Message; strings.HasPrefix(warning, "100% less gas") != c.warns {
			t.Errorf("%s: %q", name, warning)
		}
	}
}

func TestTimeWithoutFramesIsNotObserved(t *testing.T) {
	for name, c := range map[string]struct {
		frames []int64
		wantS  float64
	}{
		"a gap that is bridged":    {slices.Concat(numbers(0, 40, 1), numbers(44, 100, 1)), 1},
		"a longer one":             {slices.Concat(numbers(0, 40, 1), numbers(45, 100, 1)), 0.95},
		"every tenth frame":        {numbers(1000, 1500, 10), 5},
		"every tenth, and a pause": {slices.Concat(numbers(0, 200, 10), numbers(900, 1000, 10)), 3},
	} {
		near(t, name, populationOf(c.frames, nil).ObservedS, c.wantS, 1e-12)
	}
	near(t, "the rate without bubbles", populationOf(oneSecond, nil).BubbleRateHz, 0, 0)
	isNull(t, "the rate in one frame", populationOf([]int64{7}, nil).BubbleRateHz)
}

func TestMeansAndScatterAreOfTheTracksThatCrossAndHaveAValue(t *testing.T) {
	p := populationOf(oneSecond, []table.Trajectory{
		{DiameterMM: 2, Crossing: 1, ZigzagHz: new(5.0)},
		{DiameterMM: 4, Crossing: 1},
		{DiameterMM: 9, Crossing: 1},
		{DiameterMM: 50, ZigzagHz: new(20.0)},
	})
	near(t, "the mean", p.MeanDiameterMM, 5, 1e-12)
	near(t, "the scatter", p.StdDiameterMM, math.Sqrt(13), 1e-12)
	near(t, "Sauter's diameter", p.SauterMM, 801.0/101, 1e-12)
	near(t, "the mean of one", p.MeanZigzagHz, 5, 0)
	isNull(t, "the scatter of one", p.StdZigzagHz)
	isNull(t, "the mean of none", p.MeanWeber)
	if *p.Tracks != 4 || *p.CrossingTracks != 3 || *p.ZigzagTracks != 1 {
		t.Errorf("%d tracks, %d cross and %d zigzag, want 4, 3 and 1", *p.Tracks, *p.CrossingTracks, *p.ZigzagTracks)
	}
}

func TestALiquidInOtherUnitsIsNoticed(t *testing.T) {
	for liquid, want := range map[Liquid]string{
		{6.08, 0.002, 0.72}: "g/cm³",
		{6080, 0.002, 720}:  "mN/m",
		{6080, 0, 0.72}:     "lacks viscosity_pa_s",
	} {
		if err := liquid.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", liquid, err, want)
		}
	}
	gallium, glycerol := Liquid{6080, 0.002, 0.72}, Liquid{1260, 1.4, 0.063}
	for _, liquid := range []Liquid{{}, gallium, glycerol} {
		if liquid.Check() != nil || liquid.HasDoubtfulViscosity() {
			t.Errorf("%v is doubted", liquid)
		}
	}
	if !(Liquid{6080, 2, 0.72}).HasDoubtfulViscosity() {
		t.Error("gallium's viscosity in mPa·s passes")
	}
}
