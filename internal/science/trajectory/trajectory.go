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
	open    OpenTracks[path]
	ended   map[int64]*measured // by track
	events  []table.Event

	firstFrame, frame int64 // of the first row, and of the latest
	frames            int   // with rows, so far
}

// NewMeasurer returns a measurer without rows.
func NewMeasurer(o Options) *Measurer {
	return &Measurer{options: o, ended: map[int64]*measured{}}
}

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
		m.endAbsentSince(m.frames - PatienceFrames)
	}
	if m.ended[row.Track] != nil {
		return fmt.Errorf("track %d goes on in frame %d, long after its end; please report this", row.Track, row.Frame)
	}
	p := m.open.Of(row.Track, func() *path { return newPath(row) })
	p.add(row, m.options)
	p.lastSeen = m.frames
	return nil
}

// AddEvents takes rows of the table events, at any time before Finish.
func (m *Measurer) AddEvents(events []table.Event) { m.events = append(m.events, events...) }

// endAbsentSince measures the tracks whose last row lies before a frame, counted as in Measurer.frames.
func (m *Measurer) endAbsentSince(frame int) {
	isAbsent := func(p *path) bool { return p.lastSeen < frame }
	m.open.Close(isAbsent, func(p *path) {
		ended := p.measure(m.options)
		m.ended[ended.row.Track] = ended
	})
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
