package refine

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
)

// A joint is the normal equations of parts that touch. The unknowns of one part follow those of another.
type joint struct {
	systems []system
	starts  []int         // the first unknown of each system, and then the count of all
	places  map[*node]int // the first unknown of each free node
	free    int           // the unknowns of a node
	steps   int           // taken so far
}

func newJoint(parts []part, free int) *joint {
	j := &joint{starts: []int{0}, places: map[*node]int{}, free: free}
	for _, p := range parts {
		j.systems = append(j.systems, system{part: p})
		for _, n := range p.free() {
			j.places[n] = len(j.places) * free
		}
		j.starts = append(j.starts, len(j.places)*free)
	}
	return j
}

func (j *joint) isFree(n *node) bool {
	_, free := j.places[n]
	return free
}

// ofSystem returns the elements of a vector that belong to one system.
func (j *joint) ofSystem(vector []float64, i int) []float64 { return vector[j.starts[i]:j.starts[i+1]] }

// asFitted weighs a node for the steps of a fit.
func asFitted(n *node) (algebra.Matrix, float64) { return n.evidence.stiffness, n.trust() }

// step moves all free nodes at once to where their evidence and the priors agree best. It fails if
// rounding has left nothing of the equations.
func (j *joint) step(priors []prior, kin kinship) bool {
	var gradient []float64
	for i := range j.systems {
		if !j.systems[i].factor(priors, kin, asFitted) {
			return false
		}
		gradient = append(gradient, j.systems[i].gradient...)
	}
	steps := j.solve(gradient)
	for i, s := range j.systems {
		s.move(j.ofSystem(steps, i))
	}
	j.steps++
	return true
}

// A tie is a coupling between two free nodes, given by their first unknowns.
type tie struct {
	*neighbour
	own, other int
}

func (j *joint) ties() (ties []tie) {
	for _, s := range j.systems {
		for _, n := range s.free() {
			if !n.isFitted() || n.evidence == nil {
				continue
			}
			for i := range n.evidence.company {
				if c := &n.evidence.company[i]; j.isFree(c.node) && c.isCoupledTo(n) {
					ties = append(ties, tie{c, j.places[n], j.places[c.node]})
				}
			}
		}
	}
	return ties
}

// solveApart returns the solution if no ties joined the systems.
func (j *joint) solveApart(gradient []float64) []float64 {
	steps := slices.Clone(gradient)
	for i := range j.systems {
		j.systems[i].band.Solve(j.ofSystem(steps, i))
	}
	return steps
}

// solve finds the steps by conjugate gradients, with solveApart as the preconditioner. It changes
// the gradient into what remains of it.
func (j *joint) solve(gradient []float64) []float64 {
	const (
		maxIterations = 40
		enough        = 0.01 // in χ²: what another iteration could still gain
	)
	direction := j.solveApart(gradient)
	ties := j.ties()
	if len(ties) == 0 {
		return direction
	}
	steps := make([]float64, len(gradient))
	ownPull := slices.Clone(gradient) // the systems' own matrices times the direction
	pull := make([]float64, len(gradient))
	gain := algebra.Dot(gradient, direction)
	for range maxIterations {
		copy(pull, ownPull)
		for _, t := range ties {
			t.addPull(pull[t.own:][:j.free], direction[t.other:], 1)
		}
		curvature := algebra.Dot(direction, pull)
		if !(curvature > 0) {
			break
		}
		addScaled(steps, steps, direction, gain/curvature)
		addScaled(gradient, gradient, pull, -gain/curvature)
		apart := j.solveApart(gradient)
		next := algebra.Dot(gradient, apart)
		if next < enough {
			break
		}
		addScaled(direction, apart, direction, next/gain)
		addScaled(ownPull, gradient, ownPull, next/gain)
		gain = next
	}
	return steps
}

// addScaled sets dst to a + scale·b.
func addScaled(dst, a, b []float64, scale float64) {
	for i := range dst {
		dst[i] = a[i] + float64(scale*b[i])
	}
}
