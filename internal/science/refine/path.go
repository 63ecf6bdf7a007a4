package refine

import (
	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A node is a track in one frame.
type node struct {
	terms
	frame int64
	patch *Patch // nil if the frame has no detection

	planeSums algebra.Matrix // of the patch; see witness.planeSums
	evidence  evidence
	trust     float64 // the share of its weight that the evidence gets
	fed       bool    // the bubble still sits on the nozzle, and grows
}

// overhang is the number of nodes that a path has beyond each end of its track. The priors carry
// the track on into them, so that the velocity at an end is found as it is anywhere else.
const overhang = 2

// A path is a track while it is fitted.
type path struct {
	*Track
	nodes []node
	times []float64 // of each node's centre, in steps
	// settled is set once another look at the pixels would change nothing.
	settled bool
	// sizeError is the standard error of the radius in the latest single frame, as a share.
	sizeError float64

	system algebra.Band // the factor of the latest normal equations
	solved bool         // those equations could be factored
}

// newPath starts from the detections, and from straight lines between and beyond them.
func newPath(t *Track, step int64) *path {
	p := &path{Track: t, nodes: make([]node, overhang)}
	for i, sighting := range t.Sightings {
		if i > 0 {
			for frame := t.Sightings[i-1].Frame + step; frame < sighting.Frame; frame += step {
				p.nodes = append(p.nodes, node{frame: frame})
			}
		}
		d := sighting.Patch.dome()
		p.nodes = append(p.nodes, node{terms: termsOf(&d), frame: sighting.Frame, patch: sighting.Patch})
	}
	p.nodes = append(p.nodes, make([]node, overhang)...)
	last := len(p.nodes) - 1
	for i := overhang - 1; i >= 0; i-- {
		p.nodes[i].frame = p.nodes[i+1].frame - step
		p.nodes[last-i].frame = p.nodes[last-i-1].frame + step
	}
	for i := range p.nodes {
		p.nodes[i].trust = 1
	}
	p.fillGaps()
	return p
}

// own returns the nodes of the track itself, without the overhang.
func (p *path) own() []node { return p.nodes[overhang : len(p.nodes)-overhang] }

// fillGaps gives each node without a detection the shape of a detection near it, and a place on
// the line through two.
func (p *path) fillGaps() {
	var seen []*node
	for i := range p.nodes {
		if p.nodes[i].patch != nil {
			seen = append(seen, &p.nodes[i])
		}
	}
	for i := range p.nodes {
		n := &p.nodes[i]
		for len(seen) > 2 && seen[1].frame < n.frame {
			seen = seen[1:]
		}
		if n.patch != nil {
			continue
		}
		from, to := seen[0], seen[min(1, len(seen)-1)]
		n.terms = from.terms
		if to != from {
			share := float64(n.frame-from.frame) / float64(to.frame-from.frame)
			n.terms[termX] += float64(share * (to.terms[termX] - from.terms[termX]))
			n.terms[termY] += float64(share * (to.terms[termY] - from.terms[termY]))
		}
	}
}

// setTimes gives each node the time at which the row of its centre is exposed.
func (p *path) setTimes(step int64, lag func(y float64) float64) {
	p.times = resized(p.times, len(p.nodes))
	for i, n := range p.nodes {
		p.times[i] = float64(n.frame-p.nodes[0].frame)/float64(step) + lag(n.terms[termY])
	}
}

// slopeWeights returns how the nodes from overhang before node i to overhang after it give the
// slope there: that of the polynomial through them. Fewer nodes would understate a quick swerve.
func (p *path) slopeWeights(i int) (weights [2*overhang + 1]float64) {
	times := p.times[i-overhang:][:len(weights)]
	now := p.times[i]
	for j, at := range times {
		if j == overhang {
			continue
		}
		weights[j] = 1 / (at - now)
		for k, other := range times {
			if k != j && k != overhang {
				weights[j] *= (now - other) / (at - other)
			}
		}
		weights[overhang] -= float64(weights[j])
	}
	return weights
}

// velocity returns that of one of the track's own nodes, in pixels for each step.
func (p *path) velocity(i int) (vx, vy float64) {
	for j, weight := range p.slopeWeights(i) {
		n := &p.nodes[i-overhang+j]
		vx += float64(weight * n.terms[termX])
		vy += float64(weight * n.terms[termY])
	}
	return vx, vy
}

// feedingSpread is how much the logarithm of a bubble's gas or size may change in a step on the nozzle.
const feedingSpread = 0.3

// grows reports whether a term changes as a nozzle feeds the bubble.
func grows(term int) bool { return term == termGas || term == termSize }

// markFed marks the first nodes of a track, as long as the bubble is slower than a speed.
func (p *path) markFed(speed float64) {
	fed := len(p.Sightings) > 1
	for i := range p.nodes {
		if overhang <= i && i < len(p.nodes)-overhang {
			fed = fed && exact.Hypot(p.velocity(i)) < speed
		}
		p.nodes[i].fed = fed
	}
}

// values returns one term of all nodes.
func (p *path) values(term int) []float64 {
	values := make([]float64, len(p.nodes))
	for i := range p.nodes {
		values[i] = p.nodes[i].terms[term]
	}
	return values
}

// solve moves all nodes at once to where their evidence and the priors agree best. It returns the
// largest move of an outline, in radii.
func (p *path) solve(priors []prior) (moved float64) {
	// The damping holds what nothing else does, such as the velocity of a single sighting. It is
	// raised if stiff priors leave only rounding of it. Its unit is χ² for a unit of a term.
	const firstDamping, dampingRise, maxDamping = 1e-4, 100, 1e6
	for damping := firstDamping; damping < maxDamping; damping *= dampingRise {
		steps := p.assemble(priors, damping)
		p.solved = p.system.Factor()
		if p.solved {
			p.system.Solve(steps)
			return p.move(steps)
		}
	}
	return 0
}

// assemble sets the normal equations of the whole path, and returns their right-hand side.
func (p *path) assemble(priors []prior, damping float64) []float64 {
	free := len(priors)
	p.system.Reset(len(p.nodes)*free, (maxReach+1)*free-1)
	steps := make([]float64, len(p.nodes)*free)
	for i := range steps {
		p.system.Add(i, i, damping)
	}
	for i := range p.nodes {
		p.addEvidence(i, steps[i*free:][:free])
	}
	var constraints []constraint
	for term, prior := range priors {
		values := p.values(term)
		constraints = prior.constraints(constraints[:0], differenceStencils(p.times, prior.differences))
		for _, c := range constraints {
			if p.nodes[c.last].fed && grows(term) {
				c.information = min(c.information, 1/(feedingSpread*feedingSpread))
			}
			c.addTo(&p.system, free, term)
			pull := c.information * c.miss(values)
			for k := range c.reach + 1 {
				steps[(c.last-k)*free+term] -= float64(pull * c.stencil[k])
			}
		}
	}
	return steps
}

// move adds its step to each node, and returns the largest move of an outline, in radii.
func (p *path) move(steps []float64) (moved float64) {
	free := len(steps) / len(p.nodes)
	for i := range p.nodes {
		n := &p.nodes[i]
		step := steps[i*free:][:free]
		if n.patch != nil {
			moved = max(moved, n.move(step))
			continue
		}
		n.terms[termX] += step[termX] // no pixels limit how far such a node may go
		n.terms[termY] += step[termY]
		step[termX], step[termY] = 0, 0
		n.move(step)
	}
	return moved
}

// addEvidence adds a node's own equations to the system, and to its part of the right-hand side.
func (p *path) addEvidence(i int, gradient []float64) {
	n, first := &p.nodes[i], i*len(gradient)
	if n.patch == nil {
		return
	}
	for j := range gradient {
		row := n.evidence.normal.Row(j)
		gradient[j] = n.trust * n.evidence.gradient()[j]
		for k := range gradient {
			// The node may have moved since its evidence was taken.
			gradient[j] -= float64(n.trust * row[k] * (n.terms[k] - n.evidence.at[k]))
			if k <= j {
				p.system.Add(first+j, first+k, float64(n.trust*row[k]))
			}
		}
	}
}

// freeTerms returns how many terms a node has, with so many harmonics from the third on.
func freeTerms(harmonics int) int { return termLobes + 2*min(harmonics, kernel.Harmonics) }
