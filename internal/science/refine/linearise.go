package refine

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A lineariser computes the normal equations of nodes from their frame's pixels. It reuses its buffers
// between calls.
type lineariser struct {
	model.Renderer
	windowModel
	jacobians []jacobian // one for each node of the latest call
	calls     int
	shared    model.Rows
	drawn     []float32

	products algebra.Matrix // of the rows of the latest Jacobian, or of two
	halfway  []float64      // those products, once one side is for the terms
	solver   solver
}

// A jacobian holds how a node's pixels change with the parameters of its dome.
type jacobian struct {
	model.Layout // of the pixels that the dome reaches
	model.Rows
	derivatives [][]float32 // in units of the noise; nil if the dome reaches no pixel
	chainRule   model.ChainRule
}

// exposure returns the exposure time, in steps.
func (f *follower) exposure() float64 { return f.ExposureShare / float64(f.step) }

// smear bounds how far a node's motion spreads its dome to each side.
func (f *follower) smear(n *node) float64 {
	return float64(max(n.speed(), f.usualRise()) * f.exposure() / 2)
}

// place prepares to draw a node on the part of some bounds that it reaches, blurred along its own velocity.
func (f *follower) place(n *node, o model.Optics, bounds image.Rectangle) bool {
	m := model.Motion{VX: n.vx, VY: n.vy, Exposure: f.exposure()}
	if f.Shutter.Delay != 0 {
		m.Lag, m.RollsSideways = f.lag, f.Shutter.View.IsSideways()
	}
	if n.path == nil {
		m.VY = -f.usualRise()
	}
	if excess := n.speed() / f.maxSpeed(); excess > 1 {
		m.VX, m.VY = m.VX/excess, m.VY/excess
	}
	return f.lineariser.Place(&n.Terms, o, &m, bounds)
}

// maxSpeed is more than any bubble of the film has. It bounds the memory for the blur of a path that has
// gone astray in a crowd.
func (f *follower) maxSpeed() float64 {
	const rises, radii = 4, 8
	return max(rises*math.Abs(f.usualRise()), radii*f.typicalRadius())
}

// opticsAt adds to the optics the blur of any coarse tiles under a node.
func (f *follower) opticsAt(n *node) model.Optics {
	o := f.optics
	if under := n.square(n.size).Intersect(n.frame.Bounds()); !under.Empty() {
		o.LogBlur = exact.Log(exact.Hypot(exact.Exp(o.LogBlur), n.frame.BlurIn(under)))
	}
	return o
}

// linearise sets the equations of some nodes of one frame, with the couplings of those that touch.
func (f *follower) linearise(nodes []*node) {
	c := &f.lineariser
	c.calls++
	c.jacobians = model.Resized(c.jacobians, len(nodes))
	for i, n := range nodes {
		f.lineariseNode(n, &c.jacobians[i], len(nodes) > 1)
	}
	for i, n := range nodes {
		for j, other := range nodes[:i] {
			if n.touches(other) {
				c.couple(n, other, &c.jacobians[i], &c.jacobians[j])
			}
		}
	}
}

// lineariseNode sets a node's equations from its pixels, and leaves the pixels' derivatives in w.
func (f *follower) lineariseNode(n *node, w *jacobian, coupled bool) {
	const margin = 1.5 // of background around the blurred dome, in radii; with less, its level costs precision
	c, free := &f.lineariser, len(f.priors)
	e := n.resetEquations(free, c)
	w.derivatives = nil

	bounds := n.frame.Bounds()
	if !f.place(n, f.opticsAt(n), bounds) {
		return
	}
	w.Layout = c.Layout
	parameters := model.Lobes + free - model.TermLobes
	all := w.Take(planeTerms+parameters+3, w.Len())
	byPlane, derivatives := all[:planeTerms], all[planeTerms:][:parameters]
	sums := all[:planeTerms+parameters+1]
	residual, gains, weights := sums[len(sums)-1], all[len(all)-2], all[len(all)-1]
	c.Evaluate(model.Detail{Derivatives: true, Lobes: true})
	for k, row := range derivatives {
		c.Row(row, k)
	}

	c.open(n.frame, w.Inset(-int(math.Ceil(margin*n.size))).Intersect(bounds), n)
	e.seenShare = c.seenShare(n)
	e.neighbours = f.addBubbles(e.neighbours, n.frame, n)
	e.ownShare = n.ownShare(e.neighbours)
	clear(gains)
	w.CopyFrom(gains, c.area, c.transmission) // the other bubbles' transmission
	c.multiply(w.Layout, derivatives[model.Amplitude], n.Amplitude())
	if !c.fitPlane(f.optics.Curvature == 0) {
		return
	}

	c.compare(w.Layout, weights, byPlane, residual)
	noise := n.frame.NoiseIn(w.Rectangle, n.size) / n.frame.unit
	kernel.Affine(residual, residual, 0, float32(1/noise))
	kernel.Product(gains, gains, weights)
	kernel.Affine(gains, gains, 0, float32(c.level()/noise))
	for _, row := range derivatives {
		kernel.Product(row, row, gains)
	}
	w.derivatives = derivatives
	w.chainRule = n.ChainRule(f.opticsAt(n))
	c.products.SetGram(sums, 1)
	c.setEquations(e, w, coupled)
}

// setEquations sets a node's equations from the products of a Jacobian's rows.
func (c *lineariser) setEquations(e *frameEquations, w *jacobian, coupled bool) {
	products, residual := c.products, c.products.Size()-1
	if coupled {
		e.held.Reset(e.normal.Size())
		c.toTerms(e.held, w, w, planeTerms)
	}
	// The plane reaches beyond the dome. Over its whole window, it has left nothing in the residual.
	for i := range planeTerms {
		copy(products.Row(i), c.planeNormal.Row(i))
		products.Row(i)[residual], products.Row(residual)[i] = 0, 0
	}
	if products.Eliminate(planeTerms) {
		c.toTerms(e.normal, w, w, planeTerms)
	}
}

// toTerms sets the products of the derivatives by the unknowns of a node's equations, from those of the
// derivatives by the dome's parameters. Those begin at the row and column first. The rows are of one
// Jacobian, and the columns of another.
func (c *lineariser) toTerms(dst algebra.Matrix, ofRows, ofColumns *jacobian, first int) {
	parameters, unknowns := c.products.Size()-first, dst.Size()
	free := len(ofRows.derivatives) - model.Lobes + model.TermLobes
	c.halfway = model.Resized(c.halfway, (parameters+1)*unknowns)
	for k := range parameters {
		ofColumns.chainRule.Apply(c.halfway[k*unknowns:][:unknowns], c.products.Row(first + k)[first:], free)
	}
	var column [model.Parameters + 1]float64
	converted := c.halfway[parameters*unknowns:]
	for j := range unknowns {
		for k := range parameters {
			column[k] = c.halfway[k*unknowns+j]
		}
		ofRows.chainRule.Apply(converted, column[:parameters], free)
		for i, v := range converted {
			dst.Row(i)[j] = v
		}
	}
}

// couple gives two nodes the products of their derivatives, over the pixels that both reach.
func (c *lineariser) couple(a, b *node, ofA, ofB *jacobian) {
	free := a.equations.blurIndex()
	ab, ba := algebra.NewMatrix(free), algebra.NewMatrix(free)
	a.equations.setCoupling(b, ab)
	b.equations.setCoupling(a, ba)
	a.lostWeight, b.lostWeight = 0, 0 // the other bubble has made them look like outliers
	both := model.Packed(ofA.Intersect(ofB.Rectangle))
	if ofA.derivatives == nil || ofB.derivatives == nil || both.Empty() {
		return
	}
	parameters := len(ofA.derivatives)
	shared := c.shared.Take(2*parameters, both.Len())
	for i, w := range []*jacobian{ofA, ofB} {
		for k, row := range w.derivatives {
			both.CopyFrom(shared[i*parameters+k], w.Layout, row)
		}
	}
	c.products.SetProducts(shared[:parameters], shared[parameters:])
	c.toTerms(ab, ofA, ofB, 0)
	for i := range free {
		for j, v := range ab.Row(i) {
			ba.Row(j)[i] = v
		}
	}
}

func (e *frameEquations) setCoupling(to *node, coupling algebra.Matrix) {
	for i := range e.neighbours {
		if e.neighbours[i].node == to {
			e.neighbours[i].coupling = coupling
		}
	}
}
