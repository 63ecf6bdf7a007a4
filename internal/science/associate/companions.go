package associate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// Two bubbles that travel together look like one, and two domes can share one bubble. This file has the moves
// between the two readings.

// halve takes a path for two bubbles that travel together, and puts them side by side along its longer axis.
func (f *follower) halve(p *estimate.Path) move {
	return func() bool {
		var halves [2][]*estimate.Node
		var lastX, lastY float64
		for _, n := range p.Own() {
			x, y := n.LongerAxis()
			if float64(x*lastX)+float64(y*lastY) < 0 {
				x, y = -x, -y
			}
			lastX, lastY = x, y
			for i, sign := range []float64{1, -1} {
				half := &estimate.Node{Number: n.Number}
				half.Terms[model.TermX] = n.Terms[model.TermX] + float64(sign*halfOffset*n.Size*x)
				half.Terms[model.TermY] = n.Terms[model.TermY] + float64(sign*halfOffset*n.Size*y)
				half.Terms[model.TermSize] = n.Terms[model.TermSize] - math.Ln2/3
				half.Terms[model.TermFlat] = max(p.Typical[model.TermFlat], 0)
				half.Terms[model.TermGas] = n.Terms[model.TermGas] - math.Ln2
				halves[i] = append(halves[i], half)
			}
		}
		f.replace(p, halves[:]...)
		return true
	}
}

// companionsOf returns the larger paths that overlap a path in most of its frames.
func companionsOf(p *estimate.Path) (companions []*estimate.Path) {
	shared := map[*estimate.Path]int{}
	for _, n := range p.Own() {
		n.EachTouching(func(other *estimate.Node) {
			if n.Distance(other) > other.Size || other.Path.Typical[model.TermGas] < p.Typical[model.TermGas] {
				return
			}
			if shared[other.Path]++; shared[other.Path] == len(p.Own())/2+1 {
				companions = append(companions, other.Path)
			}
		})
	}
	return companions
}

// unite takes a path and its companion for one bubble, which has the gas of both. It undoes halve.
func (f *follower) unite(p, companion *estimate.Path) move {
	return func() bool {
		ratio := exact.Exp(p.Typical[model.TermGas] - companion.Typical[model.TermGas])
		for _, n := range companion.Own() {
			setGas(n, n.Terms[model.TermGas]+exact.Log(1+ratio))
			if own := p.NodeAt(n.Number); own != nil && own.Touches(n) {
				for _, term := range []int{model.TermX, model.TermY} {
					n.Terms[term] += (own.Terms[term] - n.Terms[term]) * ratio / (1 + ratio)
				}
			}
		}
		f.Remove(p)
		f.replace(companion, termsOf(companion.Own()))
		return true
	}
}

// termsOf returns new nodes with the numbers and terms of some.
func termsOf(nodes []*estimate.Node) (copies []*estimate.Node) {
	for _, n := range nodes {
		copies = append(copies, &estimate.Node{Number: n.Number, Terms: n.Terms})
	}
	return copies
}

// replace removes a path, and fits new paths in its place.
func (f *follower) replace(p *estimate.Path, nodes ...[]*estimate.Node) {
	f.Remove(p)
	var added []*estimate.Path
	for _, own := range nodes {
		added = append(added, f.AddPath(own))
	}
	for range 2 { // the new paths have far to go
		f.AdjustWhole(added)
	}
}
