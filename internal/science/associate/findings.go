package associate

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// An Event is a merge or a split.
type Event struct {
	Kind  string // table.KindMerge or table.KindSplit
	Frame int64  // the number of the first frame after the event
	// Outline is that of the single bubble, in its frame next to the event.
	Outline shape.Outline
	// Whole and Parts are indices into Result.Tracks.
	Whole int
	Parts [2]int
}

// detectionsByNode holds the reported detection of each node that has one.
type detectionsByNode map[*estimate.Node]*estimate.Detection

// matchDetections gives each reported detection to the node that is most like it.
func (f *follower) matchDetections() detectionsByNode {
	type pair struct {
		n    *estimate.Node
		s    *estimate.Detection
		miss float64
	}
	// A detection is never off by a radius, or by so much in the logarithm of its size.
	const maxLogGrowth = 0.5
	matched, taken := detectionsByNode{}, map[*estimate.Detection]bool{}
	for _, fr := range f.Frames {
		var pairs []pair
		for _, s := range fr.Found {
			for _, n := range fr.Nodes {
				growth := math.Abs(n.Terms[model.TermSize]-s.Terms[model.TermSize]) / maxLogGrowth
				shift := n.Distance(s.Node) / s.Size
				if s.Reported && n.IsFitted() && max(shift, growth) < 1 {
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

// A run is the nodes of a path that are reported as one track.
type run struct {
	first, last *estimate.Node
	falseChance float64 // as in estimate.TrackSummary
}

// runs returns the parts of a path that are reported. Each begins and ends with a node that has a
// detection or is admitted, and has no long gap between such nodes. A path whose pixels are too
// weak as a whole is reported only from detection to detection.
func (f *follower) runs(p *estimate.Path, matched detectionsByNode) (runs []run) {
	chance, isBelieved := f.falseChance(p, matched)
	if !isBelieved || f.isGhost(p) || f.isFringe(p) || f.standsAmongGhosts(p) {
		return nil
	}
	threshold := f.threshold
	if detections(p, matched) >= minCore { // then no search has tried many paths to find this one
		threshold = min(threshold, usualThreshold/2)
	}
	isSure := f.isBubble(p, threshold)
	if !isSure && detections(p, matched) == 1 && f.believedDetection(p, matched) == nil {
		return nil
	}
	for _, n := range p.Own() {
		if matched[n] == nil && (!isSure || !f.admits(n)) {
			continue
		}
		if last := len(runs) - 1; last >= 0 && n.Number-runs[last].last.Number <= int64(f.maxGapFrames+1)*f.Step {
			runs[last].last = n
		} else {
			runs = append(runs, run{n, n, chance})
		}
	}
	return runs
}

// detections counts the nodes of a path that have one.
func detections(p *estimate.Path, matched detectionsByNode) (count int) {
	for _, n := range p.Own() {
		count += stats.OneIf(matched[n] != nil)
	}
	return count
}

// believedDetection returns a detection of a path that needs no other frame to confirm it; nil if there is none.
func (f *follower) believedDetection(p *estimate.Path, matched detectionsByNode) *estimate.Detection {
	for _, n := range p.Own() {
		if found := matched[n]; found != nil && f.mustBelieve(found) {
			return found
		}
	}
	return nil
}

// falseChance returns the probability that a path is no bubble, and whether the path is reported.
func (f *follower) falseChance(p *estimate.Path, matched detectionsByNode) (chance float64, isBelieved bool) {
	chance = f.falseTracks(p, detections(p, matched) > 0)
	isConfirmed := len(p.Own()) > 1 && chance < maxFalseChance
	if found := f.believedDetection(p, matched); found != nil && !isConfirmed {
		return f.chanceOfLone(found), true
	}
	isTooDeep := f.HasOddDepth(p) && f.ExcessDepth(p) > maxLogExcess
	isBelieved = chance < maxFalseChance && !isTooDeep && !f.isLikeDecoys(p)
	if f.couldBeBlemish(p) {
		chance = undecided
	}
	return chance, isBelieved
}

func (f *follower) findings() Result {
	matched := f.matchDetections()
	f.clearPaths = f.pathsBeyondDoubt(matched)
	var runs []run
	for _, p := range f.Paths {
		if err := estimate.Guard(func() { runs = append(runs, f.runs(p, matched)...) }); err != nil {
			f.fail(p.Own()[0].Number, err)
		}
	}
	runs = slices.DeleteFunc(runs, func(r run) bool {
		return r.last.Number < f.First-(estimate.BorderSteps+1)*f.Step || r.first.Number > f.Last
	})
	slices.SortStableFunc(runs, func(a, b run) int {
		byHeight := cmp.Compare(a.first.Terms[model.TermY], b.first.Terms[model.TermY])
		return cmp.Or(cmp.Compare(a.first.Number, b.first.Number), byHeight)
	})

	found := Result{Sensitivity: f.sensitivity, Optics: f.Optics()}
	indexOf := map[*estimate.Node]int{}
	var reported []*estimate.Path
	var tracked []run
	for _, r := range runs {
		if track, ok := f.trackOf(r, matched); ok {
			indexOf[r.first], indexOf[r.last] = len(found.Tracks), len(found.Tracks)
			found.Tracks, tracked = append(found.Tracks, track), append(tracked, r)
			if !slices.Contains(reported, r.first.Path) {
				reported = append(reported, r.first.Path)
			}
		}
	}
	for _, p := range f.Paths {
		for _, s := range bothSides {
			if described, ok := f.describe(p, s, indexOf); ok {
				found.Events = append(found.Events, described)
			}
		}
	}
	slices.SortStableFunc(found.Events, func(a, b Event) int { return cmp.Compare(a.Frame, b.Frame) })
	measureDoubts := func() {
		f.doubts.Jitter = f.Jitter(reported)
		f.doubts.FaintInPattern = f.countFaintInPattern(reported)
		found.Void = f.mapGas(found.Tracks, tracked)
	}
	if err := estimate.Guard(measureDoubts); err != nil {
		f.fail(f.First, err)
	}
	found.Doubts = f.doubts
	return found
}

// trackOf returns the track of a run. If its fit breaks down, trackOf notes the failure.
func (f *follower) trackOf(r run, matched detectionsByNode) (track estimate.Track, ok bool) {
	var err error
	err = cmp.Or(estimate.Guard(func() { track, err = f.Track(r.first, r.last, matched) }), err)
	if err != nil {
		if r.last.Number >= f.First {
			f.fail(r.first.Number, err)
		}
		return track, false
	}
	track.Summary.IsLost = f.isLost(r.first.Path, estimate.Earlier) || f.isLost(r.first.Path, estimate.Later)
	if f.Wants(r.first.Number) { // else an earlier range has counted the track
		track.Summary.FalseChance = r.falseChance
	}
	return track, true
}

// isLost reports whether a path's end lies in the wanted frames, loose and against another bubble.
func (f *follower) isLost(p *estimate.Path, s estimate.Side) bool {
	end := p.Inward(s, 0)
	isInner := f.hasRoomFor(p.Inward(s, -estimate.Overhang))
	return f.Wants(end.Number) && f.isLoose(p, s) && isInner && !end.OnNozzle && end.IsTouched()
}

// describe returns the event in which a path is the single bubble at a side, unless one of the event's three
// tracks is not reported up to it.
func (f *follower) describe(
	p *estimate.Path, s estimate.Side, indexOf map[*estimate.Node]int,
) (described Event, ok bool) {
	e := p.Inward(s, 0).Event
	if e == nil || e.Whole.Path != p || e.Side == s {
		return Event{}, false
	}
	described = Event{Kind: table.KindMerge, Frame: e.Whole.Number}
	if e.Side == estimate.Earlier {
		described = Event{Kind: table.KindSplit, Frame: e.Parts[0].Number}
	}
	if described.Frame < f.First-estimate.BorderSteps*f.Step || described.Frame > f.Last {
		return Event{}, false
	}
	described.Outline = f.Outline(e.Whole)
	if described.Whole, ok = indexOf[e.Whole]; !ok {
		return Event{}, false
	}
	for i, n := range e.Parts {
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
func (f *follower) admits(n *estimate.Node) bool {
	if !n.IsFitted() || n.IsCut() {
		return false
	}
	l, typical := &f.limits, &n.Path.Typical
	if n.OnNozzle && n.Terms[model.TermGas] < typical[model.TermGas]-roughGasTolerance {
		return false // the track says little of a bubble that has only begun to grow
	}
	radius := typical.Radius() * float64(f.Grid.Bin)
	aspect := exact.Exp(2 * math.Abs(typical[model.TermFlat]))
	if !within(math.Pi*radius*radius, l.MinArea, l.MaxArea) || !within(aspect, 0, l.MaxAspectRatio) {
		return false
	}
	x, y := f.Grid.Raw(n.Centre())
	return l.Left <= x && x <= l.Right && l.Top <= y && y <= l.Bottom && f.ClearsEdges(n)
}
