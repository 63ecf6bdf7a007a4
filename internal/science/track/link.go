// Package track joins the detections of a sequence into tracks, and smooths along them.
//
// It reads the sequence up to three times, and holds only the last few frames:
// to learn how its bubbles move, to find each track's volume, and to give the points.
package track

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// Settings are the campaign's table track.
type Settings struct {
	MaxGapFrames    int `json:"max_gap_frames" min:"0" max:"50"`
	SmoothingFrames int `json:"smoothing_frames" min:"1" max:"51"` // 1 for none
}

// DefaultSettings suit 100 frames a second.
var DefaultSettings = Settings{MaxGapFrames: 3, SmoothingFrames: 7}

// A Detection is a bubble in a frame. Lengths are in pixels.
type Detection struct {
	X, Y, Diameter, Volume float64
	Outline                shape.Outline
	Source                 any // is handed back with its point
}

// A Frame is the detections at one time.
type Frame struct {
	Number     int64
	Detections []Detection
}

type sighting struct {
	Detection
	frame int64
	radii []float64
}

type track struct {
	id        int
	seen      []sighting // the latest
	length    int
	logVolume float64 // a running mean
}

func (t *track) last() *sighting { return &t.seen[len(t.seen)-1] }

// A linker extends tracks frame by frame.
type linker struct {
	Settings
	motion
	open  []*track
	count int
	// linked, if not nil, is told of each link before it is made.
	linked func(t *track, d Detection, steps float64)
}

// expect returns where a track should be after so many steps, and how surely.
func (m motion) expect(t *track, steps float64) (x, y, sigma float64) {
	last := t.last()
	if t.length == 1 {
		return last.X + float64(steps*m.driftX), last.Y + float64(steps*m.driftY), steps * m.spread
	}
	before := t.seen[len(t.seen)-2]
	ahead := steps / m.steps(before.frame, last.frame)
	return last.X + float64(ahead*(last.X-before.X)), last.Y + float64(ahead*(last.Y-before.Y)), m.swerve * steps * math.Sqrt(steps)
}

// cost is twice the negative log-likelihood that a detection continues a track; infinite outside the gates.
func (m motion) cost(t *track, d Detection, steps float64) float64 {
	const gate, merger = 4.5, 0.55 // in standard deviations; and short of ln 2, where two equal bubbles have become one
	x, y, sigma := m.expect(t, steps)
	miss, growth := exact.Hypot(d.X-x, d.Y-y), math.Abs(exact.Log(d.Volume)-t.logVolume)
	if miss > gate*sigma || miss > d.Diameter*(1+steps) || growth > min(gate*m.growth, merger) {
		return math.Inf(1)
	}
	return miss*miss/(sigma*sigma) + growth*growth/(m.growth*m.growth) + float64(4*exact.Log(sigma/m.swerve)) + float64(4*(steps-1))
}

// add links a frame's detections, and returns the tracks that can no longer go on.
func (l *linker) add(f Frame) (ended []*track) {
	l.open = slices.DeleteFunc(l.open, func(t *track) bool {
		over := l.steps(t.last().frame, f.Number) > float64(l.MaxGapFrames+1)
		if over {
			ended = append(ended, t)
		}
		return over
	})
	// Each detection has a column for each track, and one of its own, which starts a new track.
	const birth = 45
	cost := make([][]float64, len(f.Detections))
	for i, d := range f.Detections {
		cost[i] = slices.Repeat([]float64{math.Inf(1)}, len(l.open)+len(cost))
		for j, t := range l.open {
			cost[i][j] = l.cost(t, d, l.steps(t.last().frame, f.Number))
		}
		cost[i][len(l.open)+i] = birth
	}
	known := len(l.open)
	for i, j := range assign(cost, known+len(cost)) {
		d := f.Detections[i]
		if j >= known {
			j, l.open, l.count = len(l.open), append(l.open, &track{id: l.count}), l.count+1
		} else if l.linked != nil {
			l.linked(l.open[j], d, l.steps(l.open[j].last().frame, f.Number))
		}
		t := l.open[j]
		t.seen, t.length = append(t.seen, sighting{Detection: d, frame: f.Number}), t.length+1
		t.logVolume += (exact.Log(d.Volume) - t.logVolume) / float64(min(t.length, 6))
	}
	return ended
}
