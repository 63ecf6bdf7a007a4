// Package trajectory measures each track as a whole, and sums up the tracks of a sequence.
//
// It works on rows of the table tracks, in the upright view. Lengths are in millimetres with y up, and
// times are in seconds. A row's time is when the bubble's own row of pixels was exposed.
package trajectory

import (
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
	BottomMM    float64      // the crop's lower edge in the tables; the rows that are given count from that edge
	Shutter     film.Shutter // zero if all rows are exposed at once
	Liquid      Liquid       // zero if it is not given
	// MeasuresDepth is false where the volumes assume the bubbles' depth, so that the rows' depth tells nothing new.
	MeasuresDepth bool
}

// A Measurer turns a sequence's rows of the tables tracks and events into those of trajectories. It
// holds the points of the open tracks, one row for each track that has ended and is not yet taken, and a few times of
// each track that is taken.
type Measurer struct {
	options Options
	open    OpenTracks[path]
	ended   map[int64]*measured // by track
	events  []table.Event       // that have not yet carried their gas
	isOver  []bool              // by track: it has ended, and may have been taken
	flows   [flowHeights]Flow   // of the tracks that are taken; without frames

	departures departures // of the tracks that are taken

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
	for int64(len(m.isOver)) <= row.Track {
		m.isOver = append(m.isOver, false)
	}
	if m.isOver[row.Track] {
		return fmt.Errorf("track %d goes on in frame %d, long after its end; please report this", row.Track, row.Frame)
	}
	p := m.open.Of(row.Track, func() *path { return newPath(row) })
	p.add(row, m.options)
	p.lastSeen = m.frames
	return nil
}

// AddEvents takes rows of the table events, before the tracks that they name are taken.
func (m *Measurer) AddEvents(events []table.Event) { m.events = append(m.events, events...) }

// endAbsentSince measures the tracks whose last row lies before a frame, counted as in Measurer.frames.
func (m *Measurer) endAbsentSince(frame int) {
	isAbsent := func(p *path) bool { return p.lastSeen < frame }
	m.open.Close(isAbsent, func(p *path) {
		ended := p.measure(m.options)
		m.ended[ended.row.Track] = ended
		m.isOver[ended.row.Track] = true
	})
}

// Take returns the rows that nothing can change any more, by the tracks' numbers, and forgets them.
// A track that lasts long comes after others with higher numbers.
func (m *Measurer) Take() []table.Trajectory {
	isOpen := func(track int64) bool { return m.open.byTrack[track] != nil }
	hasEnded := func(track int64) bool { return m.ended[track] != nil }
	awaitsEvent := map[int64]bool{}
	m.events = slices.DeleteFunc(m.events, func(e table.Event) bool {
		single, larger, smaller := e.Tracks()
		tracks := []int64{single, larger, smaller}
		// Once one of the tracks has ended, all have begun.
		if slices.ContainsFunc(tracks, hasEnded) && !slices.ContainsFunc(tracks, isOpen) {
			m.carryGasThrough(e)
			return true
		}
		for _, track := range tracks {
			awaitsEvent[track] = true
		}
		return false
	})
	var rows []table.Trajectory
	for _, track := range slices.Sorted(maps.Keys(m.ended)) {
		if awaitsEvent[track] {
			continue
		}
		row := m.ended[track].withCrossing(m.options.MiddleMM)
		rows = append(rows, row)
		m.addToFlows(m.ended[track])
		m.addDeparture(m.ended[track], row.Crossing)
		delete(m.ended, track)
	}
	return rows
}

// Finish is Take after the last row. It returns a row for each track that is not yet taken.
func (m *Measurer) Finish() []table.Trajectory {
	m.endAbsentSince(m.frames + 1)
	return m.Take()
}
