package refine

import (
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
func (n *node) needsTypical() bool {
	return n.isFitted() && !n.onNozzle && (n.tentative || n.equations != nil && !n.isClear())
}

// typicalNodes returns the clear nodes of a free bubble, or all of the track if those are too few.
func (p *path) typicalNodes() []*node {
	const minNodes = 3
	nodes := slices.DeleteFunc(slices.Clone(p.own()), func(n *node) bool {
		return !n.isClear() || n.onNozzle || n.tentative
	})
	if len(nodes) < minNodes {
		return p.own()
	}
	return nodes
}

func (p *path) learnTypical() {
	nodes := p.typicalNodes()
	values := make([]float64, len(nodes))
	for term := model.TermSize; term < model.TermLobes; term++ {
		for i, n := range nodes {
			values[i] = n.Terms[term]
		}
		p.typical[term] = stats.Median(values)
	}
	p.typical[model.TermSkew] = 0 // a bubble leans to both sides in turn
}

// typicalChiSquared returns the χ² of a node against its track's typical terms.
func (n *node) typicalChiSquared() (sum float64) {
	for term, spread := range typicalSpreads {
		if spread > 0 {
			miss := (n.Terms[term] - n.path.typical[term]) / spread
			sum += float64(miss * miss)
		}
	}
	return sum
}
