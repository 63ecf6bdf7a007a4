package refine

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A short path may hold a bubble's pixels when the bubble's own path grows through them. That path then
// finds nothing left, and bridges a gap where the short path duplicates it.

// dropDuplicates removes each duplicate, and gives its pixels to the path with the gap.
func (f *follower) dropDuplicates() {
	for _, p := range slices.Clone(f.paths) {
		if owner := p.duplicateOf(); owner != nil {
			f.remove(p)
			f.fillGaps([]*path{owner})
			owner.settled = false
		}
	}
}

// duplicateOf returns the path in whose gap most of this one lies; nil if there is none.
func (p *path) duplicateOf() *path {
	var owners []*path
	for _, n := range p.own() {
		if n.atEvent {
			return nil
		}
		if !n.isFitted() {
			continue
		}
		if i := slices.IndexFunc(n.frame.nodes, n.fillsGapAt); i >= 0 {
			owners = append(owners, n.frame.nodes[i].path)
		}
	}
	if 2*len(owners) <= len(p.own()) || owners[0] != owners[len(owners)-1] {
		return nil
	}
	return owners[0]
}

// fillsGapAt reports whether a node has the place and the gas of a bubble that is missed.
func (n *node) fillsGapAt(missed *node) bool {
	const maxDistance = 0.5 // in radii
	isAlike := math.Abs(n.path.typical[model.TermGas]-missed.path.typical[model.TermGas]) < maxImbalance
	return missed.absent && isAlike && n.distance(missed) < maxDistance*n.size
}
