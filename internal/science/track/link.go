package track

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// The gates, beyond which a detection cannot continue a track.
const (
	// gateSigmas bounds the miss in position and the change of volume, in standard deviations.
	// A wider gate breaks fewer tracks, and joins more bubbles that are not the same.
	gateSigmas = 4.5
	// maxGrowth bounds the change of the volume's logarithm. It is short of ln 2,
	// where two equal bubbles have become one.
	maxGrowth = 0.55
)

// Costs are in the unit of motion.cost.
const (
	// birthCost is the cost of starting a track. It is above 2·gateSigmas², so that
	// a link at the edge of both gates can still be the cheaper choice.
	birthCost = 45
	// missCost is added for each step without a detection, to favour the track that was seen last.
	missCost = 4
)

// volumeMemory is about how many detections a track's running volume averages.
// More would average out more noise, and lag further behind a bubble that grows.
const volumeMemory = 6

// A linker extends tracks frame by frame.
type linker struct {
	Settings
	motion
	open  []*track // the tracks that can still go on
	count int      // of all tracks so far
	// strict refuses doubtful links across a gap. Bubbles that enter at one place, one after another,
	// would else pass for one bubble at rest.
	strict bool
	// linked, if not nil, is told of each link before it is made.
	linked func(t *track, d Detection, steps float64)
}

// add links a frame's detections, and returns the tracks that can no longer go on.
func (l *linker) add(f Frame) (ended []*track) {
	ended = l.closeTracks(f.Number)
	known := len(l.open)
	for i, column := range assign(l.costs(f), known+len(f.Detections)) {
		d := f.Detections[i]
		if column >= known {
			l.startTrack().extend(d, f.Number)
			continue
		}
		t := l.open[column]
		if l.linked != nil {
			l.linked(t, d, l.steps(t.last().frame, f.Number))
		}
		t.extend(d, f.Number)
	}
	if l.strict {
		l.findSuccessors(known, f.Number)
	}
	return ended
}

// closeTracks removes and returns the open tracks whose gap up to a frame is too long to bridge.
func (l *linker) closeTracks(frame int64) (ended []*track) {
	l.open = slices.DeleteFunc(l.open, func(t *track) bool {
		over := l.steps(t.last().frame, frame) > float64(l.MaxGapFrames+1)
		if over {
			ended = append(ended, t)
		}
		return over
	})
	return ended
}

// costs returns a row for each detection. A row has a column for each open track, and then
// one for each detection, of which only its own is finite and stands for starting a track.
func (l *linker) costs(f Frame) [][]float64 {
	cost := make([][]float64, len(f.Detections))
	for i, d := range f.Detections {
		cost[i] = slices.Repeat([]float64{math.Inf(1)}, len(l.open)+len(cost))
		for j, t := range l.open {
			steps := l.steps(t.last().frame, f.Number)
			if !l.strict || !l.isDoubtful(t, d, steps) {
				cost[i][j] = l.cost(t, d, steps)
			}
		}
		cost[i][len(l.open)+i] = birthCost
	}
	return cost
}

// isDoubtful reports whether a link across a gap is unsafe: the track has no velocity yet and the
// detection lies far from the predicted place, or the track's bubble has gone on as a successor.
func (m motion) isDoubtful(t *track, d Detection, steps float64) bool {
	x, y, _ := m.expect(t, steps)
	guessed := t.length == 1 && steps > 1 && exact.Hypot(d.X-x, d.Y-y) > d.Diameter
	return guessed || t.successor != nil && t.successor.length > 1
}

// findSuccessors looks at the first known open tracks. If such a track has no detection in the frame,
// and a new track begins at its predicted place, the new track becomes its successor.
func (l *linker) findSuccessors(known int, frame int64) {
	for _, t := range l.open[:known] {
		if t.last().frame == frame {
			t.successor = nil
			continue
		}
		x, y, _ := l.expect(t, l.steps(t.last().frame, frame))
		for _, born := range l.open[known:] {
			if d := born.last(); t.successor == nil && exact.Hypot(d.X-x, d.Y-y) < d.Diameter/2 {
				t.successor = born
			}
		}
	}
}

func (l *linker) startTrack() *track {
	t := &track{id: l.count}
	l.open = append(l.open, t)
	l.count++
	return t
}

func (t *track) extend(d Detection, frame int64) {
	t.seen = append(t.seen, observation{Detection: d, frame: frame})
	t.length++
	t.logVolume += (exact.Log(d.Volume) - t.logVolume) / float64(min(t.length, volumeMemory))
}

// growthTo returns how far the logarithm of a detection's volume is from the track's.
func (t *track) growthTo(d Detection) float64 {
	return math.Abs(exact.Log(d.Volume) - t.logVolume)
}

// expect returns where a track should be after so many steps, and the standard deviation of that.
func (m motion) expect(t *track, steps float64) (x, y, sigma float64) {
	last := t.last()
	if t.length == 1 {
		x = last.X + float64(steps*m.driftX)
		y = last.Y + float64(steps*m.driftY)
		return x, y, steps * m.spread
	}
	before := t.seen[len(t.seen)-2]
	ahead := steps / m.steps(before.frame, last.frame)
	x = last.X + float64(ahead*(last.X-before.X))
	y = last.Y + float64(ahead*(last.Y-before.Y))
	return x, y, m.innovation * steps * math.Sqrt(steps)
}

// cost is twice the negative log-likelihood that a detection continues a track,
// and infinite outside the gates.
func (m motion) cost(t *track, d Detection, steps float64) float64 {
	x, y, sigma := m.expect(t, steps)
	miss := exact.Hypot(d.X-x, d.Y-y)
	if miss > gateSigmas*sigma || miss > d.Diameter*(1+steps) {
		return math.Inf(1)
	}
	growth := t.growthTo(d)
	if growth > min(gateSigmas*m.growth, maxGrowth) {
		return math.Inf(1)
	}
	position := miss * miss / (sigma * sigma)
	volume := growth * growth / (m.growth * m.growth)
	normalisation := float64(4 * exact.Log(sigma/m.innovation)) // a plane Gaussian's peak falls as 1/σ²
	gap := float64(missCost * (steps - 1))
	return position + volume + normalisation + gap
}
