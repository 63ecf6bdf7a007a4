package refine

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A tip is a path's end while it grows.
type tip struct {
	*path
	side side
	// evidences are those of the tentative nodes, in the order in which they came.
	evidences []float64
	misses    int // frames in a row whose pixels have lacked the bubble
}

func (t *tip) end() *node  { return t.inward(t.side, 0) }
func (t *tip) next() *node { return t.inward(t.side, -1) }

// grow lets each open end follow its bubble: first all forward in time, and then all backward.
func (f *follower) grow(ctx context.Context) error {
	for _, s := range []side{later, earlier} {
		var tips []*tip
		for _, p := range f.paths {
			tips = append(tips, &tip{path: p, side: s})
		}
		for {
			if err := ctx.Err(); err != nil {
				return err
			}
			tips = slices.DeleteFunc(tips, func(t *tip) bool { return t.isGone() || t.closed[s] })
			if len(tips) == 0 {
				break
			}
			f.extend(f.resolveMeetings(dueFirst(tips)))
		}
	}
	return nil
}

// reopen lets those ends grow again that lie within the picture, and at no event.
func (f *follower) reopen() {
	for _, p := range f.paths {
		for _, s := range []side{earlier, later} {
			end := p.inward(s, 0)
			isCut := end.equations != nil && end.equations.isCut()
			if !end.atEvent && !isCut && f.hasRoomFor(p.inward(s, -1)) {
				p.closed[s] = false
			}
		}
	}
}

// dueFirst returns the tips whose next frame is the nearest. Tips that enter a frame together can
// share out its pixels.
func dueFirst(tips []*tip) []*tip {
	order := func(t *tip) int64 { return t.side.sign() * t.next().number }
	first := slices.MinFunc(tips, func(a, b *tip) int { return cmp.Compare(order(a), order(b)) })
	return slices.DeleteFunc(slices.Clone(tips), func(t *tip) bool { return order(t) != order(first) })
}

// extend adds a node to each tip, and closes the tips that have lost their bubble.
func (f *follower) extend(tips []*tip) {
	var growing []*tip
	var added []*node
	var expected []model.Terms
	for _, t := range tips {
		// A bubble on the nozzle has had less gas before, and its typical gas does not say how much.
		if !f.hasRoomFor(t.next()) || t.side == earlier && t.end().onNozzle {
			f.close(t)
			continue
		}
		growing = append(growing, t)
		expected = append(expected, t.next().Terms)
		added = append(added, f.advance(t.path, t.side))
	}
	f.adjustAround(added...)
	for i, t := range growing {
		if n := added[i]; !t.addEvidence(n) && n.frame != nil {
			n.absent, n.Terms = true, expected[i]
			f.adjustAround(n)
		}
		if t.isLost(f.MaxGapFrames) {
			f.close(t)
		}
	}
}

// hasRoomFor reports whether a node's centre lies within the film.
func (f *follower) hasRoomFor(n *node) bool {
	first, last := f.frames[0], f.frames[len(f.frames)-1]
	centre := image.Pt(int(n.Terms[model.TermX]), int(n.Terms[model.TermY]))
	return first.number <= n.number && n.number <= last.number && centre.In(first.Bounds())
}

// addEvidence notes the evidence of a tip's new node, and reports whether the pixels may hold its bubble.
func (t *tip) addEvidence(n *node) bool {
	const minSeenShare = 0.3 // less of a bubble tells next to nothing
	evidence, mayHold := 0.0, false
	if n.frame != nil && n.equations.seenShare > minSeenShare {
		evidence = max(n.evidence(), absentEvidence)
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
	// minGain keeps an end from taking on a frame that says next to nothing.
	const minGain = 0.5
	var sum, best float64
	for i, evidence := range evidences {
		sum += evidence
		if sum > best+minGain {
			count, best = i+1, sum
		}
	}
	return count, best - sum
}

// isLost reports whether a tip has gone too long without evidence of its bubble.
func (t *tip) isLost(maxGap int) bool {
	const (
		// A faint bubble's evidence seldom falls by maxDrop, or fails to rise for so many steps.
		maxDrop, patience = 10, 6
	)
	count, drop := bestRun(t.evidences)
	if t.misses > 0 {
		return t.misses > maxGap
	}
	return drop > maxDrop-float64(absentEvidence*maxGap) || len(t.evidences)-count > patience+maxGap
}

// close ends a tip after the node at which its evidence was highest.
func (f *follower) close(t *tip) {
	count, _ := bestRun(t.evidences)
	f.withdraw(t, len(t.evidences)-count)
	t.confirm()
	t.closed[t.side] = true
}

// withdraw takes so many nodes off a tip, and gives their pixels back to the bubbles that they touched.
func (f *follower) withdraw(t *tip, count int) {
	var touched []*node
	for i := range count {
		t.inward(t.side, i).eachTouching(func(n *node) { touched = append(touched, n) })
	}
	f.retreat(t.path, t.side, count)
	f.adjustAround(touched...)
}

// confirm makes a tip's tentative nodes a part of its track.
func (t *tip) confirm() {
	for _, n := range t.own() {
		n.tentative = false
	}
	t.evidences, t.misses = nil, 0
}
