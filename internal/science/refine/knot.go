package refine

import (
	"math"
	"slices"
)

// The search knows no velocity. Where two faint bubbles come close, its path may hop from one to the
// other. What is left of each bubble then has a track that ends against that path.

// knotSteps is how far before and after such an end a path may already, or still, be astray.
const knotSteps = 6

// cutKnots takes out the nodes around each such end, from both paths. The ends that this leaves grow
// through the place together, each with its own velocity.
func (f *follower) cutKnots() {
	for _, p := range slices.Clone(f.paths) {
		for _, s := range []side{earlier, later} {
			if p.isGone() || len(p.own()) <= 2*knotSteps {
				continue
			}
			if rival := f.rivalAt(p.inward(s, 0)); rival != nil {
				f.cutOut(rival)
				f.retreat(p, s, knotSteps)
				f.adjustWhole([]*path{p}, maxLooks)
			}
		}
	}
}

// rivalAt returns the node of a path that may have taken over an end's bubble; nil if there is none.
func (f *follower) rivalAt(end *node) (rival *node) {
	const maxLogRatio = 0.7 // no fit takes a bubble for one of twice its volume
	if end.atEvent || !end.isFitted() || end.evidence.isCut() || end.frame == f.frames[0] || end.frame == f.frames[len(f.frames)-1] {
		return nil
	}
	end.eachTouching(func(n *node) {
		own := n.path.own()
		i := slices.Index(own, n)
		passes := i >= 2*knotSteps && i+2*knotSteps < len(own)
		if passes && math.Abs(n.path.habit[termGas]-end.path.habit[termGas]) < maxLogRatio {
			rival = n
		}
	})
	return rival
}

// cutOut removes the nodes within knotSteps of one, and makes a new path of those after them.
func (f *follower) cutOut(n *node) {
	p := n.path
	i := slices.Index(p.nodes, n)
	rest := &path{nodes: slices.Clone(p.nodes[i+knotSteps+1-overhang:]), habit: p.habit, closed: p.closed}
	for _, gone := range p.nodes[i-knotSteps : i+knotSteps+1] {
		gone.leave()
	}
	p.nodes = p.nodes[:i-knotSteps+overhang]
	for _, moved := range rest.nodes {
		moved.path = rest
	}
	f.paths = append(f.paths, rest)
	f.adjustWhole([]*path{p, rest}, maxLooks)
}
