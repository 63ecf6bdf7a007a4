package trajectory

import "github.com/bubblescan/bubblescan/internal/format/table"

// This file decides which bubbles cross the middle height, so that all gas is counted there once.

// A measured is a track that has ended.
type measured struct {
	row         table.Trajectory // without its crossing
	first, last point
	// from and to are where the track's gas comes from and goes to: its ends, unless an event lies there.
	from, to point
	// passS is when the gas last passed the middle height, in either direction; −∞ if it did not.
	passS float64
}

// passTime returns when the line between two points passes a height, if it does.
func passTime(from, to point, heightMM float64) (timeS float64, passes bool) {
	if (from.yMM < heightMM) == (to.yMM < heightMM) {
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
		} else {
			part.comeFrom(single.last, m.options.MiddleMM)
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
	if _, crosses := passTime(t.from, t.to, middleMM); !crosses {
		return row
	}
	row.Crossing = 1
	if t.to.yMM < t.from.yMM {
		row.Crossing = -1
	}
	row.CrossingTimeS = new(t.passS)
	return row
}
