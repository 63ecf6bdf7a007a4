package refine

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// decideEvent needs two tips and a path that begins where they arrive. But that path may have grown first,
// and run past the event for some frames, or on as the larger of the two bubbles. This file finds
// such junctions by their loose ends: ends for which there is no cause.

// isLoose reports whether nothing explains why a track ends with a node.
func (f *follower) isLoose(end *node) bool {
	isOutermost := end.frame == f.frames[0] || end.frame == f.frames[len(f.frames)-1]
	return !end.atEvent && !isOutermost && end.isFitted() && !end.onNozzle && !end.equations.isCut()
}

// eachLooseEnd passes the paths that are loose at a side. It allows for paths to change meanwhile.
func (f *follower) eachLooseEnd(s side, use func(*path)) {
	for _, p := range slices.Clone(f.paths) {
		if !p.isGone() && f.isLoose(p.inward(s, 0)) {
			use(p)
		}
	}
}

// reviewJunctions decides the events that the growth has passed by.
func (f *follower) reviewJunctions() {
	for _, s := range []side{later, earlier} {
		f.eachLooseEnd(s, func(p *path) { f.cutWhereAbsorbed(p, s) })
		f.eachLooseEnd(s.other(), func(whole *path) {
			if pair := f.loosePairFor(whole, s); pair != nil {
				f.decideEvent(whole, f.lineUp(*pair, whole))
			}
		})
	}
}

// maxOverrun is the most frames by which a path is taken to have run past an event.
const maxOverrun = 4

// cutWhereAbsorbed cuts a path that touches a loose end, if its gas steps there by that of the end's path.
func (f *follower) cutWhereAbsorbed(p *path, s side) {
	const minNodes = 2 // on each side of the cut
	var host *node
	p.inward(s, 0).eachTouching(func(n *node) {
		own := n.path.own()
		i := slices.Index(own, n)
		if i < minNodes || i+minNodes >= len(own) {
			return
		}
		beside, beyond := own[max(i-eventFrames, 0):i], own[i+1:min(i+1+eventFrames, len(own))]
		if s == earlier {
			beside, beyond = beyond, beside
		}
		if !math.IsInf(gasImbalance(f.gasAlone(beyond), f.gasAlone(beside), p.typical[model.TermGas]), 1) {
			host = n
		}
	})
	if host == nil {
		return
	}
	first := host.path
	// The frame of the loose end goes to the side that may be the single bubble.
	second := f.divide(first, slices.Index(first.nodes, host)+int(s.other()))
	f.adjustWhole([]*path{first, second, p}, maxPasses)
}

// gasAlone returns the median of the term gas, as each of some nodes' frames shows it without its track.
// It is NaN if no frame shows it.
func (f *follower) gasAlone(nodes []*node) float64 {
	priors := f.singleSpreads()
	var gases []float64
	for _, n := range nodes {
		if !n.isFitted() || n.equations.isCut() || n.onNozzle {
			continue
		}
		if s, ok := n.equations.alone(&priors); ok {
			gases = append(gases, s.Terms[model.TermGas])
		}
	}
	return stats.MedianOr(gases, math.NaN())
}

// overrun returns in how many frames a path's end at a side overlaps the beginning of another. It is
// negative if frames lie between them.
func (f *follower) overrun(p *path, s side, next *path) int {
	return int(s.sign()*(p.inward(s, 0).number-next.inward(s.other(), 0).number)/f.step) + 1
}

// loosePairFor is pairFor among the loose ends that lie within a few frames of a path's beginning.
func (f *follower) loosePairFor(whole *path, s side) *[2]*tip {
	first := whole.inward(s.other(), 0)
	var near []*tip
	f.eachLooseEnd(s, func(p *path) {
		overrun := f.overrun(p, s, whole)
		inReach := -overhang < overrun && overrun <= maxOverrun && overrun < len(p.own())
		if p != whole && inReach && p.inward(s, overrun-1).touches(first) {
			near = append(near, &tip{path: p, side: s})
		}
	})
	return bestPair(whole, near)
}

// lineUp makes two tips end in the frame before a path begins, and opens them.
func (f *follower) lineUp(pair [2]*tip, whole *path) [2]*tip {
	for _, t := range pair {
		t.closed[t.side] = false
		overrun := f.overrun(t.path, t.side, whole)
		if overrun < 0 {
			f.adjustAround(f.advance(t.path, t.side))
			t.confirm()
		} else {
			f.withdraw(t, overrun)
		}
	}
	return pair
}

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
