package refine

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// The search knows no velocity. Where two faint bubbles come close, its path may hop from one to the
// other. What is left of each bubble then has a track that ends against that path.

// swapSteps is how far before and after such an end a path may already, or still, be astray.
const swapSteps = 6

// cutSwaps takes out the nodes around each such end, from both paths. The ends that this leaves grow
// through the place together, each with its own velocity.
func (f *follower) cutSwaps() {
	for _, s := range []side{earlier, later} {
		f.eachLooseEnd(s, func(p *path) {
			if partner := swapPartner(p.inward(s, 0)); partner != nil && len(p.own()) > 2*swapSteps {
				f.cutOut(partner)
				f.retreat(p, s, swapSteps)
				f.adjustWhole([]*path{p}, maxPasses)
			}
		})
	}
}

// swapPartner returns the node of a path that may have taken over an end's bubble; nil if there is none.
func swapPartner(end *node) (partner *node) {
	const maxLogRatio = 0.7 // no fit takes a bubble for one of twice its volume
	end.eachTouching(func(n *node) {
		own := n.path.own()
		i := slices.Index(own, n)
		passes := i >= 2*swapSteps && i+2*swapSteps < len(own)
		if passes && math.Abs(n.path.typical[model.TermGas]-end.path.typical[model.TermGas]) < maxLogRatio {
			partner = n
		}
	})
	return partner
}

// cutOut removes the nodes within swapSteps of one, and makes a new path of those after them.
func (f *follower) cutOut(n *node) {
	p := n.path
	rest := f.divide(p, slices.Index(p.nodes, n))
	f.retreat(p, later, swapSteps)
	f.retreat(rest, earlier, swapSteps+1)
	f.adjustWhole([]*path{p, rest}, maxPasses)
}
