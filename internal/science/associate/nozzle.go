package associate

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A bubble on the nozzle grows, so its track cannot tell how much gas it has had before. This file has the moves
// that give such a bubble its first frames.

// feed begins a path so many frames earlier on its nozzle, where its bubble has had less gas.
func (f *follower) feed(p *estimate.Path, count int) move {
	return func() bool {
		for range count {
			terms := p.Inward(estimate.Earlier, 0).Terms
			if !f.hasRoomFor(p.Inward(estimate.Earlier, -1)) {
				return false
			}
			n := f.Advance(p, estimate.Earlier)
			n.Terms, n.Tentative = terms, false
			setGas(n, terms[model.TermGas]-feedStep)
			f.AdjustAround(n)
		}
		return p.Inward(estimate.Earlier, 0).OnNozzle
	}
}

// succeed starts the nozzle's next bubble where a path has left the nozzle, unless another path begins there.
// One dome would else stretch over both bubbles.
func (f *follower) succeed(p *estimate.Path) move {
	return func() bool {
		start := p.Own()[0]
		left := slices.IndexFunc(p.Own(), func(n *estimate.Node) bool { return n.Distance(start) > n.Size/2 })
		if left < 0 {
			return false
		}
		var nodes []*estimate.Node
		for i, n := range p.Own()[left:min(left+astraySteps, len(p.Own()))] {
			next := &estimate.Node{Number: n.Number, Terms: start.Terms}
			setGas(next, p.Typical[model.TermGas]-float64(feedStep*float64(astraySteps-i)))
			if n.Frame == nil || isNearBubble(n.Frame, next.Terms[model.TermX], next.Terms[model.TermY], 0, allBut(p)) {
				return false
			}
			nodes = append(nodes, next)
		}
		f.AdjustWhole([]*estimate.Path{p, f.AddPath(nodes)})
		return true
	}
}

// setGas gives a node another term gas, and the size that goes with it.
func setGas(n *estimate.Node, gas float64) {
	n.Terms[model.TermSize] += (gas - n.Terms[model.TermGas]) / 3
	n.Terms[model.TermGas] = gas
}
