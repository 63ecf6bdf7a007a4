// Package trajectory measures each track as a whole, and sums up the tracks of a sequence.
//
// It works on rows of the table tracks, in the upright view. Lengths are in millimetres with y up, and
// times are in seconds. A row's time is when the bubble's own row of pixels was exposed.
package trajectory

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// Options are what the rows of a sequence do not tell.
type Options struct {
	FrameRateHz float64      // frame numbers in a second
	MiddleMM    float64      // the crop's middle height, at which bubbles are counted
	Shutter     film.Shutter // zero if all rows are exposed at once
	Liquid      Liquid       // zero if it is not given
}

// A Measurer turns a sequence's rows of the tables tracks and events into those of trajectories. It
// holds the points of the open tracks, and one row for each track that has ended.
type Measurer struct {
	options Options
	open    map[int64]*path // by track
	ended   map[int64]*measured
	events  []table.Event

	firstFrame, frame int64 // of the first row, and of the latest
	frames            int   // with rows, so far
}

// NewMeasurer returns a measurer without rows.
func NewMeasurer(o Options) *Measurer {
	return &Measurer{options: o, open: map[int64]*path{}, ended: map[int64]*measured{}}
}

// patienceFrames is how many frames a track must have been absent from before it is measured. A track
// has a row in every frame, and this is still twice the longest gap that a campaign may ask for.
const patienceFrames = 100

// Add takes the next rows of the table tracks, in the order of the frames.
func (m *Measurer) Add(rows []table.Track) error {
	for _, row := range rows {
		if err := m.add(row); err != nil {
			return err
		}
	}
	return nil
}

func (m *Measurer) add(row table.Track) error {
	if m.frames == 0 {
		m.firstFrame = row.Frame
	}
	if m.frames == 0 || row.Frame != m.frame {
		m.frame = row.Frame
		m.frames++
		m.endAbsentSince(m.frames - patienceFrames)
	}
	if m.ended[row.Track] != nil {
		return fmt.Errorf("track %d goes on in frame %d, long after its end; please report this", row.Track, row.Frame)
	}
	p := m.open[row.Track]
	if p == nil {
		p = newPath(row)
		m.open[row.Track] = p
	}
	p.add(row, m.options)
	p.lastSeen = m.frames
	return nil
}

// AddEvents takes rows of the table events, at any time before Finish.
func (m *Measurer) AddEvents(events []table.Event) { m.events = append(m.events, events...) }

// endAbsentSince measures the tracks that have no row from one of the frames with rows on.
func (m *Measurer) endAbsentSince(frames int) {
	for track, p := range m.open {
		if p.lastSeen < frames {
			m.ended[track] = p.measure(m.options)
			delete(m.open, track)
		}
	}
}

// Finish returns a row for each track, by the tracks' numbers.
func (m *Measurer) Finish() []table.Trajectory {
	m.endAbsentSince(m.frames + 1)
	for _, e := range m.events {
		m.carryGasThrough(e)
	}
	var rows []table.Trajectory
	for t := range maps.Values(m.ended) {
		rows = append(rows, t.withCrossing(m.options.MiddleMM))
	}
	slices.SortFunc(rows, func(a, b table.Trajectory) int { return cmp.Compare(a.Track, b.Track) })
	return rows
}
