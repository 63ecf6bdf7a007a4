package trajectory

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// departuresOf films bubbles of different speeds that leave a nozzle at the height 11 mm at some times. The frames from
// lost[0] to lost[1] fail.
func departuresOf(t *testing.T, timesS []float64, frames int64, lost [2]int64) (row table.Population) {
	t.Helper()
	isLost := func(frame int64) bool { return frame < 0 || frame >= frames || lost[0] <= frame && frame <= lost[1] }
	var rows []table.Track
	for i, timeS := range timesS {
		first := int64(math.Ceil(timeS * frameRateHz))
		speedMMS := 250 + 50*float64(i%3)
		bubble := riser(1, constant(0))
		bubble.track, bubble.first, bubble.last = int64(i), first, first+int64(80*frameRateHz/speedMMS)
		bubble.y = steady(14+speedMMS*(float64(first)/frameRateHz-timeS), speedMMS)
		rows = append(rows, slices.DeleteFunc(bubble.rows(), func(r table.Track) bool { return isLost(r.Frame) })...)
	}
	flow := NewFlow(frameRateHz, 3)
	for frame := range frames {
		if !isLost(frame) {
			flow.AddFrame(table.Frame{Moment: table.NewMoment(frame, frameRateHz), Status: table.StatusOK})
		}
	}
	m := measurerOf(t, usual, rows)
	m.Finish()
	m.AddDepartures(&row, flow)
	return row
}

var noneLost = [2]int64{-1, -1}

func evenTimes(firstS, hz float64, count int) (timesS []float64) {
	for i := range count {
		timesS = append(timesS, firstS+float64(i)/hz)
	}
	return timesS
}

func TestDetachmentDoesNotDependOnWhereAShortFilmBegins(t *testing.T) {
	// A count of these 0.72 s would give 13.9 or 15.3 Hz, with an error of 4.5 Hz.
	for _, firstS := range []float64{-0.3, -0.283, -0.261, -0.244} {
		row := departuresOf(t, evenTimes(firstS, 15, 20), 72, noneLost)
		if math.Abs(*row.DetachmentHz-15) > 0.1 || *row.DetachmentErrorHz > 0.5 {
			t.Errorf("from %v s: %v ± %v Hz", firstS, *row.DetachmentHz, *row.DetachmentErrorHz)
		}
		if *row.StartMM < 11 || *row.StartMM > 14.5 { // within a frame's rise
			t.Errorf("from %v s: the bubbles start at %v mm", firstS, *row.StartMM)
		}
	}
}

func TestDetachmentPassesOverAMissedBubbleAndLostFrames(t *testing.T) {
	missed := departuresOf(t, slices.Delete(evenTimes(0.01, 15, 20), 7, 8), 150, noneLost)
	if math.Abs(*missed.DetachmentHz-15) > 0.1 || *missed.DetachmentIntervals != 17 {
		t.Errorf("with a missed bubble: %v Hz from %d intervals", *missed.DetachmentHz, *missed.DetachmentIntervals)
	}
	// Two nozzles at 7.5 Hz each give short and long intervals in turn, and none of those is a pause.
	paired := slices.Sorted(slices.Values(slices.Concat(evenTimes(0.01, 7.5, 31), evenTimes(0.035, 7.5, 30))))
	for name, lost := range map[string][2]int64{"no": noneLost, "some": {150, 215}} {
		if hz := *departuresOf(t, paired, 450, lost).DetachmentHz; math.Abs(hz-15) > 0.3 {
			t.Errorf("two nozzles, with %s frames lost: %v Hz", name, hz)
		}
	}
}

func TestTheErrorOfDetachmentHoldsTheTrueRate(t *testing.T) {
	const trials, hz = 150, 12
	random := rand.New(rand.NewPCG(5, 6))
	for name, interval := range map[string]func() float64{
		"a nozzle": func() float64 { return (0.8 + 0.4*random.Float64()) / hz },
		"a plume":  func() float64 { return random.ExpFloat64() / hz },
	} {
		held := 0
		for range trials {
			timesS := []float64{0}
			for len(timesS) < 40 {
				timesS = append(timesS, timesS[len(timesS)-1]+interval())
			}
			row := departuresOf(t, timesS, 700, noneLost)
			held += stats.OneIf(math.Abs(*row.DetachmentHz-hz) < *row.DetachmentErrorHz)
		}
		if pct := 100 * held / trials; pct < 60 || pct > 80 {
			t.Errorf("%s: one standard error holds the rate in %d%% of the films", name, pct)
		}
	}
}

func TestThreeBubblesGiveNoDetachment(t *testing.T) {
	if row := departuresOf(t, evenTimes(0.01, 15, 3), 60, noneLost); row.DetachmentHz != nil {
		t.Errorf("got %v Hz", *row.DetachmentHz)
	}
}
