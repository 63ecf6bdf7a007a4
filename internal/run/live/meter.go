package live

import (
	"cmp"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/beam"
)

// A Meter sums up the frames of one sequence as they are measured, in any order. Its work for a frame
// does not grow with the film. It is for one goroutine at a time.
type Meter struct {
	sequence campaign.Sequence

	states   frameStates
	seen     int
	tally    journal.Tally // without the failures' causes
	failure  string        // the latest cause
	repeats  int
	repeated string // the file of the latest repeat

	readings []beam.Reading // of the latest frames with beam
	recent   []Frame        // the frames with the highest numbers, by rising number
	finished []time.Time    // when each of the frames of the last speedInterval was measured

	figures    figures // of recent
	hasChanged bool    // recent has, since the figures were taken
}

const (
	// recentFrames is the film that rates and warnings are of: three seconds at 100 frames a second.
	recentFrames = 300
	// latestFrames have their outlines kept, for a viewer's tails.
	latestFrames = 32
	// usualReadings tell the usual beam to a few percent.
	usualReadings = 256
	// speedInterval evens out the batches, which end in bursts.
	speedInterval = 5 * time.Second
)

// NewMeter returns a meter without frames.
func NewMeter(s campaign.Sequence) *Meter { return &Meter{sequence: s, states: frameStates{}} }

// Resolve replaces the sequence by one with its crop and orientation. It must precede Add.
func (m *Meter) Resolve(s campaign.Sequence) { m.sequence = s }

// See counts a frame whose file is whole.
func (m *Meter) See(number int64) {
	if e := m.states.at(number); *e == unknown {
		*e = seen
		m.seen++
	}
}

// Add takes a measured frame, whose pixels are the upright crop's. It replaces an earlier measurement
// of that frame, unless it has failed: a file may have changed under a task that had it before.
func (m *Meter) Add(f Frame, now time.Time) {
	m.See(f.number())
	e := m.states.at(f.number())
	if f.Row.Status == table.StatusFailed && *e != seen {
		return
	}
	if *e == seen {
		m.finished = append(m.dropOld(now), now)
	}
	f = m.judgeBeam(f)
	m.count(*e, -1)
	switch f.Row.Status {
	case table.StatusFailed:
		*e = failed
		m.failure = f.File.String() + ": " + *f.Row.Error
	case table.StatusRepeated:
		*e = repeated
		m.repeated = f.File.String()
	default:
		// A stored row has only the count.
		*e = measured + frameState(max(len(f.Detections), int(table.OrZero(f.Row.Bubbles))))
	}
	m.count(*e, 1)
	m.keep(f)
}

func (f Frame) number() int64 { return f.Row.Frame }

// count adds a frame's state to the sums, or with a sign of −1 takes it out.
func (m *Meter) count(e frameState, sign int) {
	switch {
	case e == failed:
		m.tally.FramesFailed += sign
	case e.isDone():
		m.tally.FramesDone += sign
	}
	if e == repeated {
		m.repeats += sign
	}
	m.tally.Bubbles += sign * e.bubbles()
}

// judgeBeam empties a frame without beam, as the stage merge will.
func (m *Meter) judgeBeam(f Frame) Frame {
	if i, _ := m.find(f); f.Row.Status == table.StatusRepeated && i > 0 {
		// A camera may write one blank for all frames without beam.
		if before := m.recent[i-1].Row; before.Status == table.StatusNoBeam {
			f.Row.Status, f.Row.Error = before.Status, before.Error
		}
	}
	if f.Row.Status != table.StatusOK {
		return f
	}
	sample := beam.NewSample(len(m.readings))
	for _, reading := range m.readings {
		sample.Add(reading)
	}
	judge := beam.Judge{Usual: sample.Usual(), MinShare: m.sequence.MinBeam, HasDark: m.sequence.Dark != ""}
	reading := beam.Reading{Level: *f.Row.Level, Noise: *f.Row.Noise}
	if cause := judge.WhyOff(reading); cause != "" {
		f.Row.Status = table.StatusNoBeam
		f.Row.Error = &cause
		f.Row.Bubbles = new(int64(0))
		f.Detections = nil
		return f
	}
	m.readings = append(m.readings[max(len(m.readings)+1-usualReadings, 0):], reading)
	return f
}

// find returns a frame's place among the recent ones, and whether its number is there.
func (m *Meter) find(f Frame) (int, bool) {
	return slices.BinarySearchFunc(m.recent, f, func(a, b Frame) int { return cmp.Compare(a.number(), b.number()) })
}

// keep puts a frame among the recent ones, if it is one of them.
func (m *Meter) keep(f Frame) {
	i, isKnown := m.find(f)
	switch {
	case isKnown:
		m.recent[i] = f
	case len(m.recent) < recentFrames:
		m.recent = slices.Insert(m.recent, i, f)
	case i > 0:
		copy(m.recent, m.recent[1:i])
		m.recent[i-1] = f
	default:
		return
	}
	m.hasChanged = true
}

func (m *Meter) dropOld(now time.Time) []time.Time {
	for len(m.finished) > 0 && now.Sub(m.finished[0]) > speedInterval {
		m.finished = m.finished[1:]
	}
	return m.finished
}

// Seen returns how many frames have whole files.
func (m *Meter) Seen() int { return m.seen }

// Sequence returns what has been found so far, without the fields that only the runner knows. Of the
// latest frames it has only the last, unless all are asked for.
func (m *Meter) Sequence(now time.Time, allLatest bool) Sequence {
	if m.hasChanged {
		m.figures = figuresOf(m.sequence, m.recent)
		m.dropOutlines()
		m.hasChanged = false
	}
	s := Sequence{
		Sequence:     m.sequence,
		Tally:        m.tally,
		FramesSeen:   m.seen,
		BubbleRateHz: m.figures.bubbleRateHz,
		GasFlowMM3S:  m.figures.gasFlowMM3S,
		RiseSpeedMMS: m.figures.riseSpeedMMS,
	}
	if finished := m.dropOld(now); len(finished) > 0 {
		const minInterval = time.Second // a first burst says nothing of the speed
		s.FramesPerS = float64(len(finished)) / max(now.Sub(finished[0]), minInterval).Seconds()
	}
	s.List = warning.ListOf(m.figures.warnings...)
	if m.repeats > 0 {
		s.Warn(warning.New(warning.RepeatedFrames,
			"the camera has repeated %d of %d frames, as from a stale buffer; the latest is %s",
			m.repeats, s.FramesDone, m.repeated))
	}
	if s.FramesFailed > 0 {
		s.Failures = []string{m.failure}
	}
	toStored := table.ToStored(m.sequence.View())
	latest := 1
	if allLatest {
		latest = latestFrames
	}
	for _, f := range m.recent[max(len(m.recent)-latest, 0):] {
		stored := Frame{Row: toStored.Frame(f.Row), File: f.File}
		stored.File.Name = storepath.Escape(f.File.Name)
		for _, b := range f.Detections {
			stored.Detections = append(stored.Detections, toStored.Bubble(b))
		}
		s.Latest = append(s.Latest, stored)
	}
	return s
}

// dropOutlines frees most of the memory of the frames that can no longer be among the latest.
func (m *Meter) dropOutlines() {
	for _, f := range m.recent[:max(len(m.recent)-latestFrames, 0)] {
		for i := range f.Detections {
			b := &f.Detections[i]
			b.ContourXPx, b.ContourYPx = nil, nil
			b.Quality = table.Quality{Contrast: b.Contrast}
		}
	}
}

// frameStates has the state of each frame of a film, in two bytes. A frame may be measured twice, and must
// count once.
type frameStates map[int64]*[statesPerPage]frameState

const statesPerPage = 64

// A frameState says what has become of a frame. From measured on, it also counts the frame's bubbles.
type frameState uint16

const (
	unknown frameState = iota
	seen
	failed
	repeated
	measured
)

func (e frameState) isDone() bool { return e >= repeated }

func (e frameState) bubbles() int { return max(int(e)-int(measured), 0) }

func (s frameStates) at(number int64) *frameState {
	page := exact.FloorDiv(number, statesPerPage)
	if s[page] == nil {
		s[page] = new([statesPerPage]frameState)
	}
	return &s[page][number-page*statesPerPage]
}
