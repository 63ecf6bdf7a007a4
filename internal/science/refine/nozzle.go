package refine

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A bubble on the nozzle only gains gas. A path that loses gas there has stayed behind while its bubble
// left with another path, and goes on with the nozzle's next bubble.

// cutAtNozzles parts each such path into its two bubbles.
func (f *follower) cutAtNozzles() {
	waiting := slices.Clone(f.paths)
	for len(waiting) > 0 {
		p := waiting[0]
		waiting = waiting[1:]
		emptied := p.emptiedNodes()
		if len(emptied) == 0 {
			continue
		}
		last := emptied[len(emptied)-1]
		rest := f.divide(p, slices.Index(p.nodes, last)+1)
		f.withdraw(&tip{path: p, side: later}, len(emptied))
		f.adjustWhole([]*path{p, rest}, maxPasses)
		waiting = append(waiting, rest) // it may need a cut too
	}
}

// emptiedNodes returns the nodes on the nozzle in which a path loses its gas to another bubble; nil if
// there are none. They are neither the path's first node nor its last.
func (p *path) emptiedNodes() []*node {
	const maxLoss = 0.5 // in the logarithm; noise takes less, since the priors smooth the gas
	own := p.own()
	fullest := math.Inf(-1)
	isEmptied := func(n *node) bool { return n.Terms[model.TermGas] < fullest-maxLoss && n.isTouched() }
	for i, n := range own[:len(own)-1] {
		if !n.onNozzle {
			break
		}
		fullest = max(fullest, n.Terms[model.TermGas])
		if !isEmptied(n) {
			continue
		}
		first, last := i, i
		for first > 1 && own[first-1].isTouched() && own[first-1].Terms[model.TermGas] < fullest {
			first-- // the loss has begun here
		}
		for last+2 < len(own) && isEmptied(own[last+1]) {
			last++
		}
		return own[first : last+1]
	}
	return nil
}

// isTouched reports whether the bubble of another path touches a node.
func (n *node) isTouched() (touched bool) {
	n.eachTouching(func(*node) { touched = true })
	return touched
}

// gasMiss returns by how much the gas of a tip's path and that of its continuation disagree, in the
// logarithm. They do not if the earlier of the two is still on the nozzle, and has less.
func (t *tip) gasMiss(next *path) float64 {
	before, after := t.path, next
	if t.side == earlier {
		before, after = next, t.path
	}
	loss := before.typical[model.TermGas] - after.typical[model.TermGas]
	if before.inward(later, 0).onNozzle {
		return max(loss, 0)
	}
	return loss
}
