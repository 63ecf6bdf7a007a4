package estimate

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A part is the nodes of a path that a fit may move. The other nodes hold still.
type part struct {
	path       *Path
	first, end int // indices into path.nodes
}

func (p *Path) whole() part { return part{p, 0, len(p.nodes)} }

// around returns the part that one node's pixels move noticeably.
func (p *Path) around(n *Node) part {
	const steps = 4
	i := slices.Index(p.nodes, n)
	near := part{p, i - steps, i + steps + 1}
	if near.first <= Overhang {
		near.first = 0
	}
	if near.end >= len(p.nodes)-Overhang {
		near.end = len(p.nodes)
	}
	return near
}

func (p part) free() []*Node { return p.path.nodes[p.first:p.end] }

// A system is the normal equations of a part, in units of χ². Each node has an unknown for each prior.
type system struct {
	part
	band     algebra.Band // the matrix, and then its factor
	gradient []float64    // the right-hand side, which points downhill

	// Memory for the constraints.
	differences [maxDifferences + 1][]difference
	values      []float64
}

// A weighing returns the matrix of a node's equations, and their weight.
type weighing func(n *Node) (normal algebra.Matrix, share float64)

// factor sets and factors the equations. It fails if rounding has left nothing of them.
func (s *system) factor(priors []prior, depth depthPrior, weigh weighing) bool {
	// The damping holds what nothing else does, such as the velocity of a single detection. It is
	// raised if stiff priors leave only rounding of it. Its unit is χ² for a unit of a term.
	const firstDamping, dampingRise, maxDamping = 1e-4, 100, 1e6
	free := len(priors)
	unknowns := len(s.free()) * free
	for damping := firstDamping; damping < maxDamping; damping *= dampingRise {
		s.band.Reset(unknowns, maxReach*free)
		s.gradient = model.Resized(s.gradient, unknowns)
		clear(s.gradient)
		for i := range unknowns {
			s.band.Add(i, i, damping)
		}
		for i, n := range s.free() {
			if n.isLinearised() {
				s.addFrame(n, i*free, free, weigh)
			}
			if depth.isKnown() && n.IsFitted() && !n.OnNozzle {
				s.addDepthPrior(depth, n, i*free)
			}
			if n.needsTypical() {
				s.addTypicalPrior(n, i*free)
			}
		}
		s.addPriors(priors)
		if s.band.Factor() {
			return true
		}
	}
	return false
}

// addFrame adds a node's own equations, from the unknown first on.
func (s *system) addFrame(n *Node, first, free int, weigh weighing) {
	e := n.equations
	normal, share := weigh(n)
	// The node and its neighbours may have moved since the linearisation.
	moved := subtractTerms(&n.Terms, &e.at)
	gradient := s.gradient[first:][:free]
	for j := range gradient {
		row := normal.Row(j)
		gradient[j] = share * (e.gradient()[j] - algebra.Dot(row[:free], moved[:]))
		column := s.band.Column(first + j)[:free-j]
		algebra.AddScaled(column, column, row[j:], share)
	}
	e.addLaplaceTerm(gradient, n.leverage)
	for i := range e.neighbours {
		if c := &e.neighbours[i]; c.hasCoupling() {
			moved := subtractTerms(&c.Terms, &c.at)
			c.addCoupled(gradient, moved[:], -share)
		}
	}
}

func (s *system) addTypicalPrior(n *Node, first int) {
	for term, spread := range typicalSpreads {
		if spread > 0 {
			information := 1 / (spread * spread)
			s.band.Add(first+term, first+term, information)
			s.gradient[first+term] -= float64(information * (n.Terms[term] - s.path.Typical[term]))
		}
	}
}

// feedingSpread is how much the logarithm of a bubble's gas or size may change in a step on the nozzle.
const feedingSpread = 0.3

// grows reports whether a term changes as a nozzle feeds the bubble.
func grows(term int) bool { return term == model.TermGas || term == model.TermSize }

// addPriors adds the priors' constraints that involve a free node.
func (s *system) addPriors(priors []prior) {
	s.eachConstraint(priors, func(c *constraint, miss float64, term int) {
		s.addConstraint(c, miss, len(priors), term)
	})
}

// eachConstraint passes the priors' constraints that involve a free node, and by how much the nodes miss each.
// A constraint's nodes are counted from the first free one.
func (s *system) eachConstraint(priors []prior, use func(c *constraint, miss float64, term int)) {
	start := max(s.first-maxReach, 0)
	nodes := s.path.nodes[start:min(s.end+maxReach, len(s.path.nodes))]
	for order := range s.differences {
		s.differences[order] = appendDifferences(s.differences[order][:0], nodes, order)
	}
	s.values = model.Resized(s.values, len(nodes))
	onNozzle := 0 // counts the first nodes
	for onNozzle < len(nodes) && nodes[onNozzle].OnNozzle {
		onNozzle++
	}
	var c constraint
	for term, prior := range priors {
		for i, n := range nodes {
			s.values[i] = n.Terms[term] - n.shiftOf(term)
		}
		rule := prior.rule()
		for i := max(prior.differences, s.first-start); i < len(nodes); i++ {
			// A bubble's growth on the nozzle says nothing of how it goes on, so those terms' memory begins anew.
			from := 0
			if grows(term) {
				from = max(min(onNozzle-1, i-prior.differences), 0)
			}
			rule.setConstraint(&c, s.differences[prior.differences][from:], i-from)
			c.last += from
			if grows(term) && i < onNozzle {
				c.information = min(c.information, 1/(feedingSpread*feedingSpread))
			}
			miss := c.miss(s.values)
			c.last += start - s.first
			use(&c, miss, term)
		}
	}
}

// addConstraint adds a constraint on a term, whose nodes are counted from the first free one.
func (s *system) addConstraint(c *constraint, miss float64, free, term int) {
	nearest, furthest := max(c.last-(len(s.free())-1), 0), min(c.reach, c.last)
	for j := nearest; j <= furthest; j++ {
		row, pull := (c.last-j)*free+term, c.information*c.stencil[j]
		s.gradient[row] -= float64(pull * miss)
		for k := j; k <= furthest; k++ {
			s.band.Add(row, (c.last-k)*free+term, float64(pull*c.stencil[k]))
		}
	}
}

// move adds its step to each free node.
func (p part) move(steps []float64) {
	free := len(steps) / len(p.free())
	for i, n := range p.free() {
		step := steps[i*free:][:free]
		if !n.IsFitted() {
			// The priors carry the move of an end on into the overhang, and about treble it there.
			const leadFactor = 3
			limit := float64(leadFactor * maxShift * n.Size)
			for _, term := range []int{model.TermX, model.TermY} {
				n.Terms[term] += min(max(step[term], -limit), limit)
				step[term] = 0
			}
		}
		moveTerms(&n.Terms, step)
		p.path.limitShape(n)
	}
}

// limitShape keeps a node that has lost its bubble from spreading over the picture, which would cost time and
// memory. No bubble comes near these limits.
func (p *Path) limitShape(n *Node) {
	const maxLogGrowth, maxElongation = 0.7, 1 // twice the typical radius, and an aspect ratio of 7
	n.Terms[model.TermSize] = min(n.Terms[model.TermSize], p.Typical[model.TermSize]+maxLogGrowth)
	for _, term := range []int{model.TermFlat, model.TermSkew} {
		n.Terms[term] = min(max(n.Terms[term], -maxElongation), maxElongation)
	}
}

// freeTerms returns how many terms a node has, with so many harmonics from the third on.
func freeTerms(harmonics int) int { return model.TermLobes + 2*min(harmonics, model.Harmonics) }
