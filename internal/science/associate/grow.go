package associate

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A tip is a path's end while it grows.
type tip struct {
	*estimate.Path
	side estimate.Side
	// evidences are those of the tentative nodes, in the order in which they came.
	evidences []float64
	misses    int // frames in a row whose pixels have lacked the bubble
}

func (t *tip) end() *estimate.Node  { return t.Inward(t.side, 0) }
func (t *tip) next() *estimate.Node { return t.Inward(t.side, -1) }
func (t *tip) isOpen() bool         { return !t.IsGone() && !t.Closed[t.side] }

func (f *follower) grow(ctx context.Context) { f.growOpenEnds(func() bool { return ctx.Err() != nil }) }

// growOpenEnds lets each open end follow its bubble: first all forward in time, and then all backward.
func (f *follower) growOpenEnds(stop func() bool) {
	for _, s := range bothSides {
		var tips []*tip
		for _, p := range f.Paths {
			if !p.Closed[s] {
				tips = append(tips, &tip{Path: p, side: s})
			}
		}
		for len(tips) > 0 && !stop() {
			f.extend(f.resolveMeetings(dueFirst(tips)))
			tips = slices.DeleteFunc(tips, func(t *tip) bool { return !t.isOpen() })
		}
	}
}

// dueFirst returns the tips whose next frame is the nearest. Tips that enter a frame together can
// share out its pixels.
func dueFirst(tips []*tip) []*tip {
	order := func(t *tip) int64 { return t.side.Sign() * t.next().Number }
	first := slices.MinFunc(tips, func(a, b *tip) int { return cmp.Compare(order(a), order(b)) })
	return slices.DeleteFunc(slices.Clone(tips), func(t *tip) bool { return order(t) != order(first) })
}

// extend adds a node to each tip, and closes the tips that have lost their bubble.
func (f *follower) extend(tips []*tip) {
	var growing []*tip
	var added []*estimate.Node
	var expected []model.Terms
	for _, t := range tips {
		// A bubble on the nozzle has had less gas before, and its typical gas does not say how much.
		if !f.hasRoomFor(t.next()) || t.side == estimate.Earlier && t.end().OnNozzle {
			f.close(t)
			continue
		}
		growing = append(growing, t)
		expected = append(expected, t.next().Terms)
		added = append(added, f.Advance(t.Path, t.side))
	}
	f.AdjustAround(added...)
	for i, t := range growing {
		if n := added[i]; !t.addEvidence(n, f.canTell(n)) && n.Frame != nil {
			n.Absent, n.Terms = true, expected[i]
			f.AdjustAround(n)
		}
		if t.isLost(f.maxGapFrames) {
			f.close(t)
		}
	}
}

// hasRoomFor reports whether a node's centre lies within the film.
func (f *follower) hasRoomFor(n *estimate.Node) bool {
	first, last := f.Frames[0], f.Frames[len(f.Frames)-1]
	centre := image.Pt(int(n.Terms[model.TermX]), int(n.Terms[model.TermY]))
	return first.Number <= n.Number && n.Number <= last.Number && centre.In(first.Bounds())
}

// canTell reports whether a node's pixels can tell if its bubble is there.
func (f *follower) canTell(n *estimate.Node) bool {
	return n.SeenShare() > minSeenShare && !f.liesOnStillRidge(n)
}

// addEvidence notes the evidence of a tip's new node, and reports whether the pixels may hold its bubble.
func (t *tip) addEvidence(n *estimate.Node, canTell bool) bool {
	evidence, mayHold := 0.0, false
	if canTell {
		evidence = max(n.Evidence(), absentEvidence)
		mayHold = evidence > absentEvidence
	}
	t.evidences = append(t.evidences, evidence)
	t.misses++
	if mayHold {
		t.misses = 0
	}
	return mayHold
}

// bestRun returns how many of the first nodes give the highest sum of evidence, and how far the sum of all
// lies below that.
func bestRun(evidences []float64) (count int, drop float64) {
	var sum, best float64
	for i, evidence := range evidences {
		sum += evidence
		if sum > best+minGrowthGain {
			count, best = i+1, sum
		}
	}
	return count, best - sum
}

// isLost reports whether a tip has gone too long without evidence of its bubble.
func (t *tip) isLost(maxGap int) bool {
	count, drop := bestRun(t.evidences)
	if t.misses > 0 {
		return t.misses > maxGap
	}
	return drop > maxEvidenceDrop-float64(absentEvidence*maxGap) || len(t.evidences)-count > patienceSteps+maxGap
}

// close ends a tip after the node at which its evidence was highest.
func (f *follower) close(t *tip) {
	count, _ := bestRun(t.evidences)
	f.withdraw(t.Path, t.side, len(t.evidences)-count)
	confirm(t.Path)
	t.Closed[t.side] = true
}

// withdraw takes so many nodes off an end, and gives their pixels back to the bubbles that they touched.
// It removes a path that has no node left.
func (f *follower) withdraw(p *estimate.Path, s estimate.Side, count int) {
	var touched []*estimate.Node
	for i := range min(count, len(p.Own())) {
		p.Inward(s, i).EachTouching(func(n *estimate.Node) { touched = append(touched, n) })
	}
	f.Retreat(p, s, count)
	f.AdjustAround(touched...)
}

// confirm makes a path's tentative nodes a part of its track.
func confirm(p *estimate.Path) {
	for _, n := range p.Own() {
		n.Tentative = false
	}
}

// fillGaps fits the nodes in the gaps of some paths to their pixels, unless the evidence rules the bubble out.
func (f *follower) fillGaps(paths []*estimate.Path) {
	for _, p := range paths {
		for _, n := range p.Own() {
			if n.Absent && n.Frame != nil {
				f.Reveal(n)
				n.Absent = n.Evidence() < absentEvidence
			}
		}
	}
}
