package trajectory

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// This file decides which bubbles cross the middle height, so that all gas is counted there once.

// A measured is a track that has ended.
type measured struct {
	row         table.Trajectory // without its crossing
	first, last point
	// from and to are where the track's gas comes from and goes to: its ends, unless an event lies there.
	from, to point
	// passS is when the gas last passed the middle height, in either direction; −∞ if it did not.
	passS float64

	risesS       [lowHeights]float64 // when it first rose through each of the lower flowHeights; NaN if it did not
	bottomMM     float64             // the bubble's lower edge in its first row
	followsEvent bool                // it begins at a merge or a split
}

// passTime returns when the line between two points passes a height, if it does.
func passTime(from, to point, heightMM float64) (timeS float64, passes bool) {
	if Crossing(from.yMM, to.yMM, heightMM) == 0 {
		return 0, false
	}
	share := (heightMM - from.yMM) / (to.yMM - from.yMM)
	return from.timeS + float64(share*(to.timeS-from.timeS)), true
}

// carryGasThrough joins the two parts of an event to its single bubble. Their gas jumps from one centre
// to another there, and may jump across the middle height.
func (m *Measurer) carryGasThrough(e table.Event) {
	singleTrack, larger, smaller := e.Tracks()
	single := m.ended[singleTrack]
	for _, part := range []*measured{m.ended[larger], m.ended[smaller]} {
		if single == nil || part == nil {
			continue
		}
		if e.Kind == table.KindMerge {
			part.goOnTo(single.first, m.options.MiddleMM)
			single.followsEvent = true
		} else {
			part.comeFrom(single.last, m.options.MiddleMM)
			part.followsEvent = true
		}
	}
}

func (t *measured) goOnTo(p point, middleMM float64) {
	if timeS, passes := passTime(t.last, p, middleMM); passes {
		t.passS = timeS
	}
	t.to = p
}

func (t *measured) comeFrom(p point, middleMM float64) {
	if timeS, passes := passTime(p, t.first, middleMM); passes {
		t.passS = max(t.passS, timeS)
	}
	t.from = p
}

// withCrossing returns the track's row. A bubble that passes the middle and comes back has not crossed.
func (t *measured) withCrossing(middleMM float64) table.Trajectory {
	row := t.row
	row.Crossing = Crossing(t.from.yMM, t.to.yMM, middleMM)
	if row.Crossing != 0 {
		row.CrossingTimeS = new(t.passS)
	}
	return row
}

// flowHeights are compared for their flow; about two in a bubble's height. The number is even, so that
// the middle is among them.
const flowHeights = 20

func (o Options) flowHeightMM(i int) float64 { return 2 * o.MiddleMM * float64(i) / flowHeights }

// FlowWarning returns a warning if clearly more of the gas passes some other height than the middle,
// as when something hides the middle, or the liquid ends below it. Otherwise the warning is zero. Call it
// after Finish.
func (m *Measurer) FlowWarning() warning.Warning {
	const (
		// The middle may lack a few bubbles by chance, and a share by the usual faults of a method.
		maxLackingBubbles = 4
		maxLackingShare   = 0.2
	)
	var most Flow
	var mostAtMM float64
	for i, f := range m.flows {
		if f.crossedMM3 > most.crossedMM3 {
			most, mostAtMM = f, m.options.flowHeightMM(i)
		}
	}
	if most.crossedMM3 == 0 {
		return warning.Warning{}
	}
	lackingShare := 1 - m.flows[flowHeights/2].crossedMM3/most.crossedMM3
	if lackingShare <= maxLackingShare || lackingShare*float64(most.crossings) <= maxLackingBubbles {
		return warning.Warning{}
	}
	return warning.New(warning.LowFlowAtMiddle,
		"%.0f%% less gas passes the crop's middle height (%s mm) than at %s mm, so the bubble rate "+
			"and the gas flow may be too low; choose a crop whose middle shows the bubbles clearly",
		100*lackingShare, table.Figure(m.options.BottomMM+m.options.MiddleMM),
		table.Figure(m.options.BottomMM+mostAtMM))
}

// addToFlows counts a track at each height that it rises through. It leaves out a track that the film's
// start or end cuts short, which passes some heights and not others.
func (m *Measurer) addToFlows(t *measured) {
	if t.row.FirstFrame == m.firstFrame || t.row.LastFrame == m.frame {
		return
	}
	for i := range m.flows {
		if heightMM := m.options.flowHeightMM(i); Crossing(t.from.yMM, t.to.yMM, heightMM) > 0 {
			m.flows[i].AddCrossing(1, t.row.VolumeMM3)
		}
	}
}
