package estimate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// frameEquations are the normal equations of a node from the pixels of its frame, linearised at some terms.
type frameEquations struct {
	at     model.Terms
	vx, vy float64 // the velocity by which the dome was blurred
	optics model.Optics
	// normal holds the normal equations, in units of χ². Its unknowns are the free terms, then the
	// logarithm of the blur. Its last row is the right-hand side, which points downhill. The
	// background's plane is left free, and the other bubbles are held still.
	normal algebra.Matrix
	// held is normal with the plane held still too. It is empty unless the node was linearised with others.
	held algebra.Matrix

	neighbours []neighbour      // the other bubbles that are near
	couplings  []algebra.Matrix // the memory of their couplings
	call       int              // the same for all nodes that were linearised together
	// seenShare is the share of the ellipse's pixels that lie within the picture, and are not blind.
	seenShare float64
	// ownShare is about the share of the information that remains if the touching bubbles are free too.
	ownShare float64

	solver *solver
	solved solutions
}

// resetEquations gives a node equations that are all zero, in the memory of its old ones unless a Snapshot
// may hold those.
func (n *Node) resetEquations(free int, c *lineariser) *frameEquations {
	if n.equations == nil || n.equations.call <= c.savedCalls {
		n.equations = c.newEquations()
	}
	e := n.equations
	*e = frameEquations{
		at: n.Terms, vx: n.VX, vy: n.VY,
		normal: e.normal, held: e.held, neighbours: e.neighbours[:0], couplings: e.couplings[:0],
		call: c.calls, ownShare: 1, solver: &c.solver,
	}
	e.normal.Reset(free + 2)
	e.held.Reset(0)
	return e
}

// stepMatrix returns the matrix that a fit steps by. For a node that is coupled to others, the plane is
// held still, since only such matrices and couplings add up to equations that are sure to have a
// solution. That shortens a step, but does not move its goal.
func (e *frameEquations) stepMatrix() algebra.Matrix {
	if e.held.Size() > 0 {
		return e.held
	}
	return e.normal
}

// A neighbour is another bubble, as it was when a node was linearised.
type neighbour struct {
	*Node
	at model.Terms
	// coupling has a row for each term of that node, and a column for each of the neighbour's.
	// It is empty unless the two touch, and were linearised together.
	coupling algebra.Matrix
}

func (c *neighbour) hasCoupling() bool { return c.coupling.Size() > 0 }

func (e *frameEquations) blurIndex() int      { return e.normal.Size() - 2 }
func (e *frameEquations) gradient() []float64 { return e.normal.Row(e.normal.Size() - 1) }

// gasInformation returns one over the variance of the term gas, with the other terms held still.
func (e *frameEquations) gasInformation() float64 { return e.normal.Row(model.TermGas)[model.TermGas] }

// isCut reports whether an edge or a blind place hides more than a sliver of the bubble.
func (e *frameEquations) isCut() bool {
	const minSeenShare = 0.9
	return e.seenShare < minSeenShare
}

// isShared reports whether another bubble leaves the node's terms noticeably more open.
func (e *frameEquations) isShared() bool {
	const minOwnShare = 0.9
	return e.ownShare < minOwnShare
}

// ownShare returns frameEquations.ownShare for a node among its neighbours.
func (n *Node) ownShare(neighbours []neighbour) float64 {
	const least = 0.05 // bubbles of unlike size or shape can be told apart even at one place
	share := 1.0
	for i := range neighbours {
		c := neighbours[i].Node
		// The outlines of two domes are about as alike as two Gaussians whose σ is radius/√2.
		gap, squares := n.Gap(c), float64(n.Size*n.Size)+float64(c.Size*c.Size)
		distance := max(gap+n.Size+c.Size, 0)
		likeness := 2 * n.Size * c.Size / squares * exact.Exp(-distance*distance/squares)
		share *= 1 - float64(likeness*likeness)
	}
	return max(share, least)
}

func (e *frameEquations) isCoupled() bool {
	return slices.ContainsFunc(e.neighbours, func(c neighbour) bool { return c.hasCoupling() })
}

// isCoupledTo reports whether the neighbour's own equations have the same coupling to a node.
func (c *neighbour) isCoupledTo(n *Node) bool {
	return c.hasCoupling() && c.IsFitted() && c.equations != nil && c.equations.call == n.equations.call
}

// addCoupled adds to dst the coupling times a move of the neighbour, times a scale.
func (c *neighbour) addCoupled(dst, move []float64, scale float64) {
	for i := range dst {
		dst[i] += float64(scale * algebra.Dot(c.coupling.Row(i), move))
	}
}

// tolerance returns how far an outline may move before the equations are stale, in radii. The error
// of a linear step is then small beside the noise.
func (e *frameEquations) tolerance() float64 {
	const (
		sigmas          = 2 // of what the frame tells of the radius
		least, greatest = 0.005, 0.08
	)
	information := e.normal.Row(model.TermSize)[model.TermSize] + leastInformation
	return min(max(sigmas/math.Sqrt(information), least), greatest)
}

// isStale reports whether a node's equations no longer hold, or lack the coupling to a free node.
func (f *Fitter) isStale(n *Node, isFree func(*Node) bool) bool {
	// A change of the motion blur's length moves the outline by about this share of it.
	const blurShare = 0.4
	e := n.equations
	if e == nil || f.optics.IsLearned && e.optics != f.optics {
		return true
	}
	tolerance := e.tolerance()
	blurChange := exact.Hypot(n.VX-e.vx, n.VY-e.vy) * f.Exposure() / n.Size
	if outlineMove(&n.Terms, &e.at) > tolerance || blurShare*blurChange > tolerance {
		return true
	}
	known := 0
	for i := range e.neighbours {
		if n.isNear(e.neighbours[i].Node) {
			known++
		}
	}
	stale := false
	n.Frame.eachBubble(n.isNear, func(other *Node) {
		known--
		i := slices.IndexFunc(e.neighbours, func(c neighbour) bool { return c.Node == other })
		if i < 0 {
			stale = true
		} else if c := &e.neighbours[i]; n.Touches(other) && !c.isCoupledTo(n) {
			stale = stale || isFree(other) || outlineMove(&other.Terms, &c.at) > tolerance
		}
	})
	return stale || known != 0
}

// Evidence returns the logarithm of how much likelier a node's pixels are with a bubble of its
// track's gas than without any.
func (n *Node) Evidence() float64 {
	const (
		// modelError is how far a bubble's gas may seem off, however many neutrons there are.
		modelError = 0.2
		// maxShare keeps a larger bubble from counting as more evidence.
		maxShare = 1.3
		// A free place and shape gain up to fitGain from noise alone, and half of that at halfStrength.
		fitGain, halfStrength = 1.2, 2
	)
	e := n.equations
	information := e.gasInformation()
	if !(information > 0) {
		return 0
	}
	drawn := exact.Exp(e.at[model.TermGas] - n.Path.Typical[model.TermGas])
	share := min(drawn*(1+(e.gradient()[model.TermGas]-e.borrowed())/information), maxShare)
	strength := 1 / (drawn*drawn/information + modelError*modelError) // the square of signal over noise
	return float64(strength*(share-0.5)) - fitGain*strength/(strength+halfStrength)
}

// borrowed returns what the gradient of the gas would lose if the touching bubbles had all their own
// gas. In a joint fit, they give up some to a node that has no bubble.
func (e *frameEquations) borrowed() (sum float64) {
	for i := range e.neighbours {
		c := &e.neighbours[i]
		if c.hasCoupling() && !c.OnNozzle {
			lack := max(exact.Exp(c.Path.Typical[model.TermGas]-c.at[model.TermGas])-1, 0)
			sum += float64(c.coupling.Row(model.TermGas)[model.TermGas] * lack)
		}
	}
	return sum
}
