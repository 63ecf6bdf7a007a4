package estimate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// typicalSpreads say how far a free bubble's terms stray from their typical values; 0 for no such prior.
// They hold a bubble together where its pixels are shared or cut off, and are too loose to count
// elsewhere.
var typicalSpreads = spreads{
	model.TermSize: 0.06, model.TermFlat: 0.18, model.TermSkew: 0.18, model.TermGas: 0.04,
}

// needsTypical reports whether a node's own pixels are too few to tell its bubble.
func (n *Node) needsTypical() bool {
	return n.IsFitted() && !n.OnNozzle && (n.Tentative || n.equations != nil && !n.IsClear())
}

// typicalNodes returns the clear nodes of a free bubble, or all of the track if those are too few.
func (p *Path) typicalNodes() []*Node {
	const minNodes = 3
	nodes := slices.DeleteFunc(slices.Clone(p.Own()), func(n *Node) bool {
		return !n.IsClear() || n.OnNozzle || n.Tentative
	})
	if len(nodes) < minNodes {
		return p.Own()
	}
	return nodes
}

func (p *Path) learnTypical() {
	nodes := p.typicalNodes()
	values := make([]float64, len(nodes))
	for term := model.TermSize; term < model.TermLobes; term++ {
		for i, n := range nodes {
			values[i] = n.Terms[term]
		}
		p.Typical[term] = stats.Median(values)
	}
	p.Typical[model.TermSkew] = 0 // a bubble leans to both sides in turn
}

// TypicalChiSquared returns the χ² of a node against a path's typical terms.
func (p *Path) TypicalChiSquared(n *Node) (sum float64) {
	for term, spread := range typicalSpreads {
		if spread > 0 {
			miss := (n.Terms[term] - p.Typical[term]) / spread
			sum += float64(miss * miss)
		}
	}
	return sum
}

// GasError returns about the standard error of a path's typical gas.
func (p *Path) GasError() float64 {
	// A free size, and the choice of the frames in which a faint bubble shows, widen the error so much.
	const widening = 3
	information := leastInformation
	for _, n := range p.Own() {
		if n.isLinearised() {
			information += n.equations.gasInformation()
		}
	}
	return widening / math.Sqrt(information)
}
