package refine

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// An event is a merge or a split. Its nodes are the ends of the three tracks.
type event struct {
	side  side // later for a merge, in which the parts come first
	whole *node
	parts [2]*node
}

const (
	// eventFrames bounds the frames in which one body is compared with two.
	eventFrames = 12
	// minLasting is the fewest frames for which a merged bubble must be seen as one body.
	minLasting = 4
	// minGain is the χ² by which one body must explain those frames better than two.
	minGain = 25
)

// decideEvent decides whether a path that two tips run into is one body, or the two in front of each
// other. It fits the path's first frames both ways. In the frames that two bubbles explain better,
// the path gives way to the tips.
func (f *follower) decideEvent(whole *path, pair [2]*tip) {
	s := pair[0].side
	nodes := make([]*node, min(len(whole.own()), eventFrames))
	for i := range nodes {
		nodes[i] = whole.inward(s.other(), i)
	}
	gains := f.gainsOfOneBody(nodes, pair)
	apart, gain := changePoint(gains)
	isEvent := len(nodes)-apart >= minLasting && gain > minGain && f.areSingleBubbles(whole, pair[0].path, pair[1].path)
	if !isEvent {
		for _, t := range pair {
			f.withdraw(t, len(nodes))
		}
		if gain <= minGain {
			apart = len(nodes)
		}
		f.retreat(whole, s.other(), apart)
		return
	}
	f.retreat(whole, s.other(), apart)
	e := event{side: s, whole: nodes[apart]}
	for i, t := range pair {
		f.retreat(t.path, s, len(nodes)-apart)
		t.confirm()
		t.closed[s] = true
		e.parts[i] = t.end()
		e.parts[i].atEvent = true
	}
	whole.closed[s.other()] = true
	e.whole.atEvent = true
	f.events = append(f.events, e)
}

// gainsOfOneBody grows two tips through the frames of some nodes, in their place. It returns for each
// frame by how much χ² the node explains it better.
func (f *follower) gainsOfOneBody(nodes []*node, pair [2]*tip) []float64 {
	gains := make([]float64, len(nodes))
	wereAbsent := make([]bool, len(nodes))
	for i, n := range nodes {
		if n.isFitted() {
			gains[i] = -f.misfit(n)
		}
		wereAbsent[i], n.absent = n.absent, true
	}
	grown := make([][2]*node, len(nodes))
	for i := range nodes {
		for k, t := range pair {
			grown[i][k] = f.advance(t.path, t.side)
		}
		f.adjustAround(grown[i][:]...)
	}
	for i, n := range nodes {
		if n.frame != nil && !wereAbsent[i] {
			gains[i] += f.misfit(n) + grown[i][0].typicalChiSquared() + grown[i][1].typicalChiSquared()
		}
	}
	for i, n := range nodes {
		n.absent = wereAbsent[i]
	}
	return gains
}

// areSingleBubbles reports whether each of some paths is as deep for its width as one bubble would be.
func (f *follower) areSingleBubbles(paths ...*path) bool {
	return !slices.ContainsFunc(paths, f.depthPrior.rejects)
}

// dropUnsoundEvents forgets the events whose three tracks, once they are fitted from end to end, are
// no single bubbles or do not keep the gas.
func (f *follower) dropUnsoundEvents() {
	f.events = slices.DeleteFunc(f.events, func(e event) bool {
		if f.isSound(e) {
			return false
		}
		e.whole.atEvent, e.parts[0].atEvent, e.parts[1].atEvent = false, false, false
		return true
	})
}

func (f *follower) isSound(e event) bool {
	// The gas must be kept to within wobble, in the logarithm, and so many of its standard errors.
	const wobble, sigmas = 0.1, 2
	if !e.whole.isFitted() || e.parts[0].frame == nil || e.parts[1].frame == nil {
		return false // a later call of decideEvent has taken the node
	}
	whole, a, b := e.whole.path, e.parts[0].path, e.parts[1].path
	standardError := exact.Hypot(whole.gasError(), max(a.gasError(), b.gasError()))
	return imbalance(whole, a, b) < wobble+float64(sigmas*standardError) && f.areSingleBubbles(whole, a, b)
}

// changePoint returns the index from which on one body explains the frames, and its gain in those.
func changePoint(gains []float64) (index int, gain float64) {
	// Two bubbles that are about to touch look nearly like one. So a frame counts as one body's only if
	// it gains this share of what the frames usually do.
	const usualShare = 0.4
	due := usualShare * max(stats.Median(slices.Clone(gains)), 0)
	index = len(gains)
	var sum, highest float64
	for i := len(gains) - 1; i >= 0; i-- {
		sum += gains[i]
		if net := sum - float64(due*float64(len(gains)-i)); net > highest {
			index, highest, gain = i, net, sum
		}
	}
	return index, gain
}
