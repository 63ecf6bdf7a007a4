package report

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
	"github.com/bubblescan/bubblescan/pipeline"
)

const (
	// sampleSize bounds the rows that are kept for a plot. It leaves hundreds for a bin of a
	// histogram, and more dots would only cover each other on a map.
	sampleSize = 20000

	// maxTimelinePoints bounds the points of the timeline. More would not be resolved at its width.
	maxTimelinePoints = 200
)

// A summary is all that the report needs of a sequence. Its size does not grow with the sequence.
type summary struct {
	compare.Sequence
	bottomMM, heightMM float64 // of the crop
	judgement          verdict.Judgement

	// From the frames.
	timelinePoints []timelinePoint
	firstS, lastS  float64 // the earliest and the latest time of a frame

	// From the bubbles, and from the tracks' faint and hidden rows.
	measured     int // all, of which measurements is a sample
	measurements reservoir.Sample[measurement]
	density      grid

	diametersMM []float64 // the sample on which the verdict rests

	// From the tracks.
	tracks int
	paths  paths

	speeds *trackSpeeds // nil if the results have no table trajectories

	gas *gasMap // nil if no row of the table void has a value

	profiles map[string][]table.Profile // by quantity
	events   map[string]*eventMarks     // by kind; nil if none were looked for

	// The clip, and the rows that are drawn on it.
	clip         Clip
	audit        Audit                     // empty without one
	clipOutlines map[int64][]shape.Outline // by frame
	clipTracks   []table.Track
	stripTracks  []table.Track // of the clip's events
}

// A timelinePoint sums up consecutive frames.
type timelinePoint struct {
	frames   int
	last     int64 // the number of the last frame
	timeSumS float64
	okFrames int
	bubbles  int // detected, faint or hidden
}

// A measurement is what the plots need of a bubble in one frame.
type measurement struct {
	xMM, yMM float64
	timeS    float64
}

// summarise reads a sequence's rows, for the medians and for the figures at once.
func summarise(sequence compare.Sequence, clip Clip, rows Rows) *summary {
	toUpright := table.ToUpright(sequence.View()) // as the clip's pictures are
	s := &summary{
		Sequence:     sequence,
		bottomMM:     sequence.Corner().YMM,
		heightMM:     sequence.HeightMM(),
		density:      newDensity(sequence.Corner()),
		profiles:     map[string][]table.Profile{},
		clip:         clip,
		clipOutlines: map[int64][]shape.Outline{},
	}
	evidence := verdict.NewEvidence(sequence.Settings, sequence.View(), sequence.Learned)
	flow := trajectory.NewFlow(s.FrameRateHz, s.Track.MaxGapFrames)
	for f := range rows.Frames {
		evidence.AddFrame(f)
		flow.AddFrame(f)
		s.addFrame(f)
	}
	s.paths = newPaths(sequence.Sequence, max(flow.UsualStep(), 1))
	for b := range rows.Bubbles {
		evidence.AddBubble(b)
		s.addBubble(toUpright.Bubble(b))
	}
	for t := range rows.Tracks {
		evidence.AddTrack(t)
		s.addTrack(toUpright.Track(t))
	}
	s.paths.finishAll()
	if counted := s.Numbers.Tracks; counted != nil { // edits leave numbers unused
		s.tracks = int(*counted)
	}
	for p := range rows.Profiles {
		s.profiles[p.Quantity] = append(s.profiles[p.Quantity], p)
	}
	if rows.Events != nil && sequence.Method == pipeline.MethodFit {
		s.events = gatherEvents(rows.Events)
	}
	if rows.Trajectories != nil {
		s.speeds = gatherSpeeds(rows.Trajectories, s.Numbers)
	}
	if rows.Void != nil {
		s.gas = newGasMap(slices.Collect(rows.Void))
	}
	s.judgement = evidence.Judge(sequence.Tally)
	s.diametersMM = evidence.DiametersMM()
	return s
}

func (s *summary) addFrame(f table.Frame) {
	if len(s.timelinePoints) == 0 {
		s.firstS, s.lastS = f.TimeS, f.TimeS
	}
	s.firstS, s.lastS = min(s.firstS, f.TimeS), max(s.lastS, f.TimeS)

	current := s.openPoint()
	current.frames++
	current.last = f.Frame
	current.timeSumS += f.TimeS
	if f.Status == table.StatusOK {
		current.okFrames++
		current.bubbles += int(table.OrZero(f.Bubbles))
	}
}

// openPoint returns the last point of the timeline, or a new one if the last is full.
func (s *summary) openPoint() *timelinePoint {
	framesEach := exact.CeilDiv(s.FramesDone+s.FramesFailed, maxTimelinePoints)
	if n := len(s.timelinePoints); n == 0 || s.timelinePoints[n-1].frames == framesEach {
		s.timelinePoints = append(s.timelinePoints, timelinePoint{})
	}
	return &s.timelinePoints[len(s.timelinePoints)-1]
}

// countOnTimeline adds a bubble that the table frames does not count.
func (s *summary) countOnTimeline(frame int64) {
	i, _ := slices.BinarySearchFunc(s.timelinePoints, frame, func(p timelinePoint, frame int64) int {
		return cmp.Compare(p.last, frame)
	})
	if i < len(s.timelinePoints) {
		s.timelinePoints[i].bubbles++
	}
}

func (s *summary) addMeasurement(timeS float64, b table.Shape) {
	s.measured++
	s.measurements.Add(measurement{xMM: b.XMM, yMM: b.YMM, timeS: timeS}, sampleSize)
	s.density.add(b.XMM, b.YMM, 1)
}

func (s *summary) addBubble(b table.Bubble) {
	s.addMeasurement(b.TimeS, b.Shape)
	if s.clip.covers(b.Frame, 0) {
		s.clipOutlines[b.Frame] = append(s.clipOutlines[b.Frame], b.Outline())
	}
}

func (s *summary) addTrack(t table.Track) {
	s.tracks = max(s.tracks, int(t.Track)+1)
	s.paths.add(t)
	if s.clip.covers(t.Frame, trailFrames) {
		s.clipTracks = append(s.clipTracks, t)
	}
	if s.clip.showsInEvent(t) {
		s.stripTracks = append(s.stripTracks, t)
	}
	if t.IsFaintOrHidden() {
		s.addMeasurement(t.TimeS, t.Shape)
		s.countOnTimeline(t.Frame)
	}
}

// subsample returns a new slice with a fair sample of at most n values.
func subsample[T any](values []T, n int) []T {
	var sample reservoir.Sample[T]
	for _, v := range values {
		sample.Add(v, n)
	}
	return sample.Values
}
