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
	for _, s := range []side{earlier, later} {
		f.eachLooseEnd(s, func(p *path) {
			if rival := rivalAt(p.inward(s, 0)); rival != nil && len(p.own()) > 2*knotSteps {
				f.cutOut(rival)
				f.retreat(p, s, knotSteps)
				f.adjustWhole([]*path{p}, maxLooks)
			}
		})
	}
}

// rivalAt returns the node of a path that may have taken over an end's bubble; nil if there is none.
func rivalAt(end *node) (rival *node) {
	const maxLogRatio = 0.7 // no fit takes a bubble for one of twice its volume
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
	rest := f.divide(p, slices.Index(p.nodes, n))
	f.retreat(p, later, knotSteps)
	f.retreat(rest, earlier, knotSteps+1)
	f.adjustWhole([]*path{p, rest}, maxLooks)
}
