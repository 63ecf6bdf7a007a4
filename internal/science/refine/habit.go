package refine

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// habitSpreads say how far a term of a free bubble strays from its habit; 0 for a term without one.
// They hold a bubble together where its pixels are shared or cut off, and are too loose to count
// elsewhere.
var habitSpreads = spreads{termSize: 0.06, termFlat: 0.18, termSkew: 0.18, termGas: 0.04}

// leansOnHabit reports whether a node's own pixels are too few to tell its bubble.
func (n *node) leansOnHabit() bool {
	return n.isFitted() && !n.fed && (n.tentative || n.evidence != nil && !n.isClear())
}

// typicalNodes returns the clear nodes of a free bubble, or all of the track if those are too few.
func (p *path) typicalNodes() []*node {
	const minNodes = 3
	nodes := slices.DeleteFunc(slices.Clone(p.own()), func(n *node) bool {
		return !n.isClear() || n.fed || n.tentative
	})
	if len(nodes) < minNodes {
		return p.own()
	}
	return nodes
}

func (p *path) learnHabit() {
	nodes := p.typicalNodes()
	values := make([]float64, len(nodes))
	for term := termSize; term < termLobes; term++ {
		for i, n := range nodes {
			values[i] = n.terms[term]
		}
		p.habit[term] = imaging.Quantile(values, 0.5)
	}
	p.habit[termSkew] = 0 // a bubble leans to both sides in turn
}

// strangeness returns the χ² of a node against its track's habit.
func (n *node) strangeness() (sum float64) {
	for term, spread := range habitSpreads {
		if spread > 0 {
			miss := (n.terms[term] - n.path.habit[term]) / spread
			sum += float64(miss * miss)
		}
	}
	return sum
}

// logAttenuation returns the logarithm of the attenuation that makes a bubble as deep as it is wide.
func (t *terms) logAttenuation() float64 { return exact.Log(t.contrast() / t.width()) }
