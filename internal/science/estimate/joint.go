package estimate

import (
	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A joint system is the normal equations of parts that touch. The unknowns of one part follow those of another.
// The zero value is ready for reset, and keeps its memory from fit to fit.
type joint struct {
	systems []system
	starts  []int // the first unknown of each system, and then the count of all
	free    int   // the unknowns of a node
	steps   int   // taken so far
	resets  int   // numbers the fits

	bands   []float64 // the memory of all systems' matrices
	pairs   []coupledPair
	vectors [6][]float64
}

// An unknown says where in a joint a node's terms are.
type unknown struct {
	fit   int // the joint's number of resets when the node was last free
	first int
}

func (j *joint) reset(parts []part, free int) {
	j.free, j.steps = free, 0
	j.resets++
	j.systems, j.starts = model.Resized(j.systems, len(parts)), append(j.starts[:0], 0)
	bandLength := func(p part) int { return algebra.BandLength(len(p.free())*free, maxReach*free) }
	total := 0
	for _, p := range parts {
		total += bandLength(p)
	}
	j.bands = model.Resized(j.bands, total)
	unused := j.bands
	for i, p := range parts {
		j.systems[i].part = p
		j.systems[i].band.Use(unused[:bandLength(p)])
		unused = unused[bandLength(p):]
		for k, n := range p.free() {
			n.unknown = unknown{j.resets, j.starts[i] + k*free}
		}
		j.starts = append(j.starts, j.starts[i]+len(p.free())*free)
	}
}

func (j *joint) isFree(n *Node) bool { return n.unknown.fit == j.resets }

// vector returns the memory for one of the joint's vectors, with an element for each unknown.
func (j *joint) vector(i int) []float64 {
	j.vectors[i] = model.Resized(j.vectors[i], j.starts[len(j.systems)])
	return j.vectors[i]
}

// ofSystem returns the elements of a vector that belong to one system.
func (j *joint) ofSystem(vector []float64, i int) []float64 { return vector[j.starts[i]:j.starts[i+1]] }

// asFitted weighs a node for the steps of a fit.
func asFitted(n *Node) (algebra.Matrix, float64) { return n.equations.stepMatrix(), n.weight() }

// step moves all free nodes at once to where their equations and the priors agree best. It fails if
// rounding has left nothing of the equations.
func (j *joint) step(priors []prior, depth depthPrior) bool {
	for i := range j.systems {
		if !j.systems[i].factor(priors, depth, asFitted) {
			return false
		}
	}
	steps := j.solve()
	for i := range j.systems {
		j.systems[i].move(j.ofSystem(steps, i))
	}
	j.steps++
	return true
}

// A coupledPair is a coupling between two free nodes, given by their first unknowns.
type coupledPair struct {
	*neighbour
	own, other int
}

func (j *joint) findPairs() {
	j.pairs = j.pairs[:0]
	for i := range j.systems {
		for _, n := range j.systems[i].free() {
			if !n.isLinearised() {
				continue
			}
			for i := range n.equations.neighbours {
				if c := &n.equations.neighbours[i]; j.isFree(c.Node) && c.isCoupledTo(n) {
					j.pairs = append(j.pairs, coupledPair{c, n.unknown.first, c.unknown.first})
				}
			}
		}
	}
}

// solveApart sets steps to the solution if no couplings joined the systems.
func (j *joint) solveApart(steps, gradient []float64) {
	copy(steps, gradient)
	for i := range j.systems {
		j.systems[i].band.Solve(j.ofSystem(steps, i))
	}
}

// solve finds the steps by conjugate gradients, with solveApart as the preconditioner. The steps last
// until the next call.
func (j *joint) solve() []float64 {
	const (
		maxIterations = 40
		enough        = 0.01 // in χ²: what another iteration could still gain
	)
	gradient, direction := j.vector(0), j.vector(1)
	for i := range j.systems {
		copy(j.ofSystem(gradient, i), j.systems[i].gradient)
	}
	j.solveApart(direction, gradient)
	j.findPairs()
	if len(j.pairs) == 0 {
		return direction
	}
	steps, pull, apart := j.vector(2), j.vector(3), j.vector(4)
	clear(steps)
	ownPull := j.vector(5) // the systems' own matrices times the direction
	copy(ownPull, gradient)
	gain := algebra.Dot(gradient, direction)
	for range maxIterations {
		copy(pull, ownPull)
		for _, t := range j.pairs {
			t.addCoupled(pull[t.own:][:j.free], direction[t.other:], 1)
		}
		curvature := algebra.Dot(direction, pull)
		if !(curvature > 0) {
			break
		}
		algebra.AddScaled(steps, steps, direction, gain/curvature)
		algebra.AddScaled(gradient, gradient, pull, -gain/curvature)
		j.solveApart(apart, gradient)
		next := algebra.Dot(gradient, apart)
		if next < enough {
			break
		}
		algebra.AddScaled(direction, apart, direction, next/gain)
		algebra.AddScaled(ownPull, gradient, ownPull, next/gain)
		gain = next
	}
	return steps
}
