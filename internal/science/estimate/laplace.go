package estimate

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A faint bubble's fitted path follows the noise a little, and a narrow dome gains more by that than a
// wide one. So the best fit is too small: by 5% in diameter at 3σ a frame. This file removes that bias
// by integrating the path out (Laplace's approximation), which adds the logarithm of the determinant of
// the path's equations to χ².

// isFaint reports whether a node's bias could exceed about 1%.
func (n *Node) isFaint() bool {
	const clearSigmas = 10
	return n.isLinearised() && n.equations.gasInformation() < clearSigmas*clearSigmas
}

// learnLeverages sets the leverage of the free nodes, from factored equations. It may overwrite
// covariance.
func (s *system) learnLeverages(free int, covariance *algebra.Band) {
	if !slices.ContainsFunc(s.free(), func(n *Node) bool { return n.isFaint() && !n.IsCut() }) {
		return
	}
	s.band.Invert(covariance)
	for i, n := range s.free() {
		n.leverage = 0
		if !n.isFaint() {
			continue
		}
		for _, term := range []int{model.TermX, model.TermY} {
			variance := covariance.At(i*free+term, i*free+term)
			n.leverage += float64(n.weight() * variance * n.equations.normal.Row(term)[term])
		}
	}
}

// addLaplaceTerm adds the determinant's share to a node's gradient. The pixels hold a dome to its place
// in proportion to its gas, and to one over the square of its blurred width.
func (e *frameEquations) addLaplaceTerm(gradient []float64, leverage float64) {
	ofGas := e.normal.Row(model.TermGas)
	if leverage == 0 || ofGas[model.TermGas] <= 0 {
		return
	}
	gradient[model.TermGas] -= float64(leverage / 2)
	for _, term := range []int{model.TermSize, model.TermFlat, model.TermSkew} {
		widening := -ofGas[term] / ofGas[model.TermGas] // the change of that width's logarithm with the term
		gradient[term] += float64(widening * leverage)
	}
}
