package trajectory

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file measures how often bubbles leave the nozzle, and at what height they first show.

// lowHeights counts the flowHeights up to the middle.
const lowHeights = flowHeights/2 + 1

// startSample bounds the heights that are kept for their median.
const startSample = 2000

// departures gathers what the tracks say of the nozzle.
type departures struct {
	passesS  [lowHeights][]float64 // when the tracks first rise through each height
	startsMM reservoir.Sample[float64]
}

// noteRise records the heights through which a track rises for the first time, on its way to a point.
func (t *measured) noteRise(to point, o Options) {
	for i, earlierS := range t.risesS {
		timeS, passes := passTime(t.last, to, o.flowHeightMM(i))
		if passes && to.yMM > t.last.yMM && math.IsNaN(earlierS) {
			t.risesS[i] = timeS
		}
	}
}

// addDeparture takes a track that has ended, with its crossing.
func (m *Measurer) addDeparture(t *measured, crossing int64) {
	for i, timeS := range t.risesS {
		if !math.IsNaN(timeS) {
			m.departures.passesS[i] = append(m.departures.passesS[i], timeS)
		}
	}
	beginsInView := t.row.FirstFrame != m.firstFrame
	if crossing > 0 && beginsInView && !t.followsEvent {
		m.departures.startsMM.Add(t.bottomMM, startSample)
	}
}

// AddDepartures fills in the columns of the detachment and of the start. The flow has had the sequence's frames.
// Call it after Finish.
func (m *Measurer) AddDepartures(row *table.Population, flow *Flow) {
	if starts := m.departures.startsMM.Values; len(starts) > 0 {
		row.StartMM = new(stats.Median(starts) + m.options.BottomMM)
	}
	timesS := m.departures.passesS[m.lowestClearHeight()]
	slices.Sort(timesS)
	var intervals stats.Running
	for _, intervalS := range withoutPauses(flow.intervalsS(timesS)) {
		intervals.Add(&intervalS)
	}
	row.DetachmentIntervals = new(int64(intervals.Count))
	const minIntervals = 3 // the scatter of fewer says nothing of their mean's error
	if intervals.Count < minIntervals || *intervals.Mean() == 0 {
		return
	}
	// The error is that of independent intervals. It is too large where a nozzle keeps time and only the single bubbles
	// come early or late, but a short film cannot tell the two apart.
	meanS := *intervals.Mean()
	errorS := *intervals.Deviation() / math.Sqrt(float64(intervals.Count))
	row.DetachmentHz, row.DetachmentErrorHz = new(1/meanS), new(errorS/meanS/meanS)
}

// lowestClearHeight returns the index of the lowest height at which nearly all gas is in tracks. Further up, the
// bubbles' different speeds blur their intervals, and merges and splits change their number.
func (m *Measurer) lowestClearHeight() int {
	const minShare = 0.95
	var mostMM3 float64
	for _, f := range m.flows[:lowHeights] {
		mostMM3 = max(mostMM3, f.crossedMM3)
	}
	if mostMM3 == 0 { // the film's start or end has cut every track short
		return lowHeights - 1
	}
	return slices.IndexFunc(m.flows[:], func(f Flow) bool { return f.crossedMM3 >= minShare*mostMM3 })
}

// withoutPauses takes out of a steady train the few intervals in which a bubble was missed, or none came. It leaves the
// intervals of an uneven train as they are, since long ones belong to that.
func withoutPauses(intervalsS []float64) []float64 {
	const (
		maxScatter  = 0.2 // of a steady train's intervals, over their median
		minPause    = 1.6 // over that median: three times the scatter, and well under two intervals
		maxPauses   = 0.2 // as a share of the intervals; several nozzles in step leave more
		leastToTell = 5   // intervals
	)
	if len(intervalsS) < leastToTell {
		return intervalsS
	}
	usualS, madS := stats.MedianAndMAD(slices.Clone(intervalsS))
	steady := slices.DeleteFunc(slices.Clone(intervalsS), func(s float64) bool { return s > minPause*usualS })
	pauses := len(intervalsS) - len(steady)
	if stats.MADToSigma*madS > maxScatter*usualS || float64(pauses) > maxPauses*float64(len(intervalsS)) {
		return intervalsS
	}
	return steady
}
