package refine

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A camera turns pixels into evidence. It keeps its memory from look to look.
type camera struct {
	canvas
	window
	witnesses []*witness // one for each node of the latest look
	looks     int
	shared    rows

	products algebra.Matrix // of the rows of the latest witness, or of two
	halfway  []float64      // those products, once one side is for the terms
	solver   solver
}

// A witness holds how a node's pixels change with the parameters of its dome.
type witness struct {
	layout // of the pixels that the dome reaches
	rows
	derivatives [][]float32 // in units of the noise; nil if the dome reaches no pixel
	slopes      slopes
}

// exposure returns the exposure time, in steps.
func (f *follower) exposure() float64 { return f.ExposureShare / float64(f.step) }

// smear bounds how far a node's motion spreads its dome to each side.
func (f *follower) smear(n *node) float64 {
	return float64(max(n.speed(), f.usualRise()) * f.exposure() / 2)
}

// prepare places a node on the part of some bounds that it reaches, blurred along its own velocity.
func (f *follower) prepare(n *node, bounds image.Rectangle) bool {
	m := motion{vx: n.vx, vy: n.vy, exposure: f.exposure()}
	if f.Shutter.Delay != 0 {
		m.lag, m.rollsSideways = f.lag, f.Shutter.View.IsSideways()
	}
	if n.path == nil {
		m.vy = -f.usualRise()
	}
	if excess := n.speed() / f.maxSpeed(); excess > 1 {
		m.vx, m.vy = m.vx/excess, m.vy/excess
	}
	return f.camera.prepare(&n.terms, f.opticsAt(n), &m, bounds)
}

// maxSpeed is more than any bubble of the film has. It bounds the memory for the blur of a path that has
// gone astray in a crowd.
func (f *follower) maxSpeed() float64 {
	const rises, radii = 4, 8
	return max(rises*math.Abs(f.usualRise()), radii*f.typicalRadius())
}

// opticsAt adds to the optics the blur of any coarse tiles under a node.
func (f *follower) opticsAt(n *node) optics {
	o := f.optics
	if under := n.square(n.size).Intersect(n.frame.Bounds()); !under.Empty() {
		o.logBlur = exact.Log(exact.Hypot(exact.Exp(o.logBlur), n.frame.BlurIn(under)))
	}
	return o
}

// look takes the evidence of some nodes of one frame, with the couplings of those that touch.
func (f *follower) look(nodes []*node) {
	c := &f.camera
	c.looks++
	for i, n := range nodes {
		if i == len(c.witnesses) {
			c.witnesses = append(c.witnesses, new(witness))
		}
		f.observe(n, c.witnesses[i], len(nodes) > 1)
	}
	for i, n := range nodes {
		for j, other := range nodes[:i] {
			if n.touches(other) {
				c.couple(n, other, c.witnesses[i], c.witnesses[j])
			}
		}
	}
}

// observe takes the evidence of a node's pixels, and leaves their derivatives with a witness.
func (f *follower) observe(n *node, w *witness, coupled bool) {
	const margin = 1.5 // of background around the blurred dome, in radii; with less, its level costs precision
	c, free := &f.camera, len(f.priors)
	e := n.renewEvidence(free, c)
	w.derivatives = nil

	bounds := n.frame.Bounds()
	if !f.prepare(n, bounds) {
		return
	}
	w.layout = c.layout
	parameters := kernel.Lobes + free - termLobes
	all := w.take(planeTerms+parameters+3, w.size())
	byPlane, derivatives := all[:planeTerms], all[planeTerms:][:parameters]
	sums := all[:planeTerms+parameters+1]
	residual, gains, weights := sums[len(sums)-1], all[len(all)-2], all[len(all)-1]
	c.drawDerivatives(derivatives)

	c.open(n.frame, w.Inset(-int(math.Ceil(margin*n.size))).Intersect(bounds), n)
	e.seenShare = c.seenShare(n)
	e.company = f.addBubbles(e.company, n.frame, n)
	e.ownShare = n.ownShare(e.company)
	clear(gains)
	w.copyFrom(gains, c.area, c.model) // the other bubbles' transmission
	c.multiply(w.layout, derivatives[kernel.Amplitude], n.contrast())
	if !c.fitPlane(f.optics.curvature == 0) {
		return
	}

	c.compare(w.layout, weights, byPlane, residual)
	noise := n.frame.NoiseIn(w.Rectangle, n.size) / n.frame.unit
	kernel.Affine(residual, residual, 0, float32(1/noise))
	kernel.Product(gains, gains, weights)
	kernel.Affine(gains, gains, 0, float32(c.level()/noise))
	for _, row := range derivatives {
		kernel.Product(row, row, gains)
	}
	w.derivatives = derivatives
	w.slopes = chainRule(&n.terms, f.opticsAt(n))
	c.products.SetGram(sums, 1)
	c.setEquations(e, w, coupled)
}

// setEquations sets an evidence's normal equations from the products of a witness's rows.
func (c *camera) setEquations(e *evidence, w *witness, coupled bool) {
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
	if eliminate(products, planeTerms) {
		c.toTerms(e.normal, w, w, planeTerms)
	}
}

// toTerms sets the products of the derivatives by the unknowns of an evidence, from those of the
// derivatives by the kernel's parameters. Those begin at the row and column first. The rows are of one
// witness, and the columns of another.
func (c *camera) toTerms(dst algebra.Matrix, ofRows, ofColumns *witness, first int) {
	parameters, unknowns := c.products.Size()-first, dst.Size()
	free := len(ofRows.derivatives) - kernel.Lobes + termLobes
	c.halfway = resized(c.halfway, (parameters+1)*unknowns)
	for k := range parameters {
		ofColumns.slopes.convert(c.halfway[k*unknowns:][:unknowns], c.products.Row(first + k)[first:], free)
	}
	var column [kernel.Parameters + 1]float64
	converted := c.halfway[parameters*unknowns:]
	for j := range unknowns {
		for k := range parameters {
			column[k] = c.halfway[k*unknowns+j]
		}
		ofRows.slopes.convert(converted, column[:parameters], free)
		for i, v := range converted {
			dst.Row(i)[j] = v
		}
	}
}

// couple gives two nodes the products of their derivatives, over the pixels that both reach.
func (c *camera) couple(a, b *node, ofA, ofB *witness) {
	free := a.evidence.blurIndex()
	ab, ba := algebra.NewMatrix(free), algebra.NewMatrix(free)
	a.evidence.setCoupling(b, ab)
	b.evidence.setCoupling(a, ba)
	a.distrust, b.distrust = 0, 0 // the other bubble is what the doubt was about
	both := packed(ofA.Intersect(ofB.Rectangle))
	if ofA.derivatives == nil || ofB.derivatives == nil || both.Empty() {
		return
	}
	parameters := len(ofA.derivatives)
	shared := c.shared.take(2*parameters, both.size())
	for i, w := range []*witness{ofA, ofB} {
		for k, row := range w.derivatives {
			both.copyFrom(shared[i*parameters+k], w.layout, row)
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

func (e *evidence) setCoupling(to *node, coupling algebra.Matrix) {
	for i := range e.company {
		if e.company[i].node == to {
			e.company[i].coupling = coupling
		}
	}
}

// eliminate solves normal equations for their first n unknowns, and leaves the equations of the
// others in their place (the Schur complement). It fails if those unknowns are left open.
func eliminate(m algebra.Matrix, n int) bool {
	for k := range n {
		pivot := m.Row(k)
		if !(pivot[k] > 0) {
			return false
		}
		for i := k + 1; i < m.Size(); i++ {
			row := m.Row(i)
			addScaled(row[k+1:], row[k+1:], pivot[k+1:], -row[k]/pivot[k])
		}
	}
	return true
}
