package refine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// An Event is a merge or a split.
type Event struct {
	Kind  string // table.KindMerge or table.KindSplit
	Frame int64  // the number of the first frame after the event
	// Outline is that of the single bubble, in its frame next to the event.
	Outline shape.Outline
	// Whole and Parts are indices into Findings.Tracks.
	Whole int
	Parts [2]int
}

// BorderSteps is how far on each side of the wanted frames' bounds a Track has poses. Two fits that
// meet at a bound can match their tracks by those, and may place an event so far apart.
const BorderSteps = 4

// matchDetections returns the reported detection of each node that has one. A detection goes to the
// node that is most like it.
func (f *follower) matchDetections() map[*node]*detection {
	type pair struct {
		n    *node
		s    *detection
		miss float64
	}
	// A detection is never off by a radius, or by so much in the logarithm of its size.
	const maxLogGrowth = 0.5
	matched, taken := map[*node]*detection{}, map[*detection]bool{}
	for _, fr := range f.frames {
		var pairs []pair
		for _, s := range fr.detections {
			for _, n := range fr.nodes {
				growth := math.Abs(n.Terms[model.TermSize]-s.Terms[model.TermSize]) / maxLogGrowth
				shift := n.distance(s.node) / s.size
				if s.Reported && n.isFitted() && max(shift, growth) < 1 {
					pairs = append(pairs, pair{n, s, shift + growth})
				}
			}
		}
		slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.miss, b.miss) })
		for _, p := range pairs {
			if matched[p.n] == nil && !taken[p.s] {
				matched[p.n], taken[p.s] = p.s, true
			}
		}
	}
	return matched
}

// ranAway reports whether a path's fit has left most of the detections that it started from, or had none.
func (p *path) ranAway(matched map[*node]*detection) bool {
	var seeds, kept int
	for _, n := range p.own() {
		if n.seed != nil {
			seeds++
		}
		if matched[n] != nil {
			kept++
		}
	}
	return seeds == 0 || 2*kept < seeds
}

// runs returns the parts of a path that are reported. Each begins and ends with a node that has a
// detection or is admitted, and has no long gap between such nodes. A path whose pixels are too
// weak as a whole is reported only from detection to detection.
func (f *follower) runs(p *path, matched map[*node]*detection) (runs []part) {
	isSure := f.isBubble(p)
	if !isSure && p.ranAway(matched) {
		return nil
	}
	for i, n := range p.nodes {
		if matched[n] == nil && (!isSure || !f.admits(n)) {
			continue
		}
		if last := len(runs) - 1; last >= 0 && i-runs[last].end <= f.MaxGapFrames {
			runs[last].end = i + 1
		} else {
			runs = append(runs, part{p, i, i + 1})
		}
	}
	return runs
}

func (f *follower) findings() (Result, error) {
	matched := f.matchDetections()
	var runs []part
	for _, p := range f.paths {
		runs = append(runs, f.runs(p, matched)...)
	}
	slices.SortStableFunc(runs, func(a, b part) int {
		first, second := a.free()[0], b.free()[0]
		byHeight := cmp.Compare(first.Terms[model.TermY], second.Terms[model.TermY])
		return cmp.Or(cmp.Compare(first.number, second.number), byHeight)
	})

	found := Result{Sensitivity: f.sensitivity}
	indexOf := map[*node]int{}
	var factored system
	for _, run := range runs {
		nodes := run.free()
		if nodes[len(nodes)-1].number < f.First-BorderSteps*f.step-f.step || nodes[0].number > f.Last {
			continue
		}
		factored.part = run.path.whole()
		if !factored.factor(f.priors, f.depthPrior, asKnown) {
			return Result{}, fmt.Errorf("the track that begins in frame %d could not be fitted; please report it",
				nodes[0].number)
		}
		indexOf[nodes[0]], indexOf[nodes[len(nodes)-1]] = len(found.Tracks), len(found.Tracks)
		found.Tracks = append(found.Tracks, f.trackOf(run, &factored, matched))
	}
	for _, e := range f.events {
		if described, ok := f.describe(e, indexOf); ok {
			found.Events = append(found.Events, described)
		}
	}
	slices.SortStableFunc(found.Events, func(a, b Event) int { return cmp.Compare(a.Frame, b.Frame) })
	return found, nil
}

// describe returns an event, unless one of its three tracks is not reported up to it.
func (f *follower) describe(e event, indexOf map[*node]int) (described Event, ok bool) {
	described = Event{Kind: table.KindMerge, Frame: e.whole.number}
	if e.side == earlier {
		described = Event{Kind: table.KindSplit, Frame: e.parts[0].number}
	}
	if described.Frame < f.First-BorderSteps*f.step || described.Frame > f.Last {
		return Event{}, false
	}
	described.Outline = new(e.whole.Dome(f.optics)).Outline(f.Grid)
	if described.Whole, ok = indexOf[e.whole]; !ok {
		return Event{}, false
	}
	for i, n := range e.parts {
		if described.Parts[i], ok = indexOf[n]; !ok {
			return Event{}, false
		}
	}
	return described, true
}

// Limits are those that a detection has passed to be reported. Lengths are in pixels of the raw frame.
// A maximum of 0 is none.
type Limits struct {
	MinContrast      float64
	MinArea, MaxArea float64
	MaxAspectRatio   float64
	// Left, Top, Right and Bottom bound the centre. They may be infinite.
	Left, Top, Right, Bottom float64
}

func within(v, least, greatest float64) bool { return v >= least && (greatest == 0 || v <= greatest) }

// admits reports whether a node without a detection is reported. The limits apply to its
// track's typical size and shape, so that noise does not cut a track to pieces.
func (f *follower) admits(n *node) bool {
	if !n.isFitted() || n.equations.isCut() {
		return false
	}
	l, typical := &f.Limits, &n.path.typical
	radius := typical.Radius() * float64(f.Grid.Bin)
	aspect := exact.Exp(2 * math.Abs(typical[model.TermFlat]))
	if !within(math.Pi*radius*radius, l.MinArea, l.MaxArea) || !within(aspect, 0, l.MaxAspectRatio) {
		return false
	}
	x, y := f.Grid.Raw(n.Centre())
	return l.Left <= x && x <= l.Right && l.Top <= y && y <= l.Bottom && f.clearsEdges(n)
}

// clearsEdges reports whether a node's outline clears the outermost pixels of its picture.
func (f *follower) clearsEdges(n *node) bool {
	outline := new(n.Dome(f.optics)).Outline(model.Grid{Bin: 1})
	between := func(coordinates []float32, pixels int64) bool {
		return slices.Min(coordinates) > 0 && slices.Max(coordinates) < float32(pixels-1)
	}
	return between(outline.X, n.frame.Width) && between(outline.Y, n.frame.Height)
}
