package refine

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// An evidence is what the pixels of one frame say of a node, near the terms at which it was taken.
type evidence struct {
	at terms
	// normal holds the normal equations, in units of χ². Its unknowns are the free terms, then the
	// logarithm of the blur. Its last row is the right-hand side, which points downhill.
	normal algebra.Matrix
}

func (e *evidence) blurIndex() int      { return e.normal.Size() - 2 }
func (e *evidence) gradient() []float64 { return e.normal.Row(e.normal.Size() - 1) }

// planeTerms counts the unknowns of a patch's own background: its level, and its slopes in x and y.
const planeTerms = 3

// A witness turns pixels into evidence. It keeps its memory from patch to patch.
type witness struct {
	canvas
	memory []float32
	rows   [][]float32
}

// take returns n rows of a length, which last until the next call.
func (w *witness) take(n, length int) [][]float32 {
	w.memory = resized(w.memory, n*length)
	w.rows = w.rows[:0]
	for i := range n {
		w.rows = append(w.rows, w.memory[i*length:][:length])
	}
	return w.rows
}

// load fills four rows for a part of a patch: 1, x, y and the pixel, each 0 where the pixel is not seen.
func load(rows [][]float32, p *Patch, part image.Rectangle, stride int) {
	seen, xs, ys, values := rows[0], rows[1], rows[2], rows[3]
	clear(seen)
	clear(values)
	centre := p.rect().Min.Add(p.rect().Max).Div(2)
	for y := part.Min.Y; y < part.Max.Y; y++ {
		first := (y - part.Min.Y) * stride
		p.unpackRow(values[first:][:part.Dx()], seen[first:], part.Min.X, y)
		for i := range min(stride, len(xs)-first) {
			xs[first+i] = float32(part.Min.X + i - centre.X)
			ys[first+i] = float32(y - centre.Y)
		}
	}
	for _, row := range rows[1:] {
		kernel.Product(row, row, seen)
	}
}

// planeSums returns the products of the rows of load, over a whole patch.
func (w *witness) planeSums(p *Patch) algebra.Matrix {
	r := p.rect()
	rows := w.take(planeTerms+1, r.Dx()*r.Dy())
	load(rows, p, r, r.Dx())
	return algebra.Gram(rows, 1)
}

// observe returns the evidence of a node's patch, for so many free terms.
func (w *witness) observe(n *node, o optics, m motion, free int) evidence {
	e := evidence{at: n.terms, normal: algebra.NewMatrix(free + 2)}
	if !w.draw(&n.terms, o, m, n.patch.rect()) {
		return e
	}
	parameters := kernel.Lobes + free - termLobes
	sums := w.sums(n, o, parameters)
	if !eliminate(sums, planeTerms) {
		return e
	}

	// slopes[i] says how the rows after the plane's change with unknown i.
	slopes := chainRule(&n.terms, o, free, parameters)
	weight := 1 / (n.patch.Noise * n.patch.Noise)
	through := make([]float64, parameters+1)
	for i, slope := range slopes {
		for k := range through {
			through[k] = algebra.Dot(slope, sums.Row(planeTerms + k)[planeTerms:])
		}
		for j := range i + 1 {
			e.normal.Row(i)[j] = weight * algebra.Dot(slopes[j], through)
			e.normal.Row(j)[i] = e.normal.Row(i)[j]
		}
	}
	return e
}

// sums returns the products of the plane's rows, the dome's derivatives and the residual. Only the
// pixels that the dome reaches are looked at; the others' share follows from the node's planeSums.
func (w *witness) sums(n *node, o optics, parameters int) algebra.Matrix {
	rows := w.take(planeTerms+parameters+2, w.size())
	rows, weights := rows[:len(rows)-1], rows[len(rows)-1]
	last := len(rows) - 1
	residual := rows[last]
	plain := [][]float32{rows[0], rows[1], rows[2], residual}
	load(plain, n.patch, w.Rectangle, w.stride)
	within := algebra.Gram(plain, 1)

	for k := range parameters {
		w.derivative(rows[planeTerms+k], k)
	}
	contrast, shape := float32(n.contrast()), rows[planeTerms+kernel.Amplitude]
	kernel.AddScaled(residual, residual, shape, -contrast)
	copy(weights, rows[0])
	if o.curvature == 0 { // with a true zero, a pixel's variance follows its neutrons
		for i, v := range shape {
			weights[i] /= 1 + float32(contrast*v)
		}
		kernel.Root(weights, weights)
	}
	for _, row := range rows {
		kernel.Product(row, row, weights)
	}

	sums := algebra.Gram(rows, 1)
	places := [...]int{0, 1, 2, last}
	for i, row := range places {
		for j, column := range places {
			sums.Row(row)[column] += n.planeSums.Row(i)[j] - within.Row(i)[j]
		}
	}
	return sums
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
			factor := row[k] / pivot[k]
			for j := k + 1; j < len(row); j++ {
				row[j] -= float64(factor * pivot[j])
			}
		}
	}
	return true
}

// chainRule returns the derivatives of the kernel's parameters by each free term, and by the blur.
// A last row and column stand for the residual.
func chainRule(t *terms, o optics, free, parameters int) [][]float64 {
	// The parameters are linear over so short a step, which is still far above a float64's rounding.
	step := math.Ldexp(1, -20)
	here := t.dome(o)
	slopes := make([][]float64, free+2)
	all := make([]float64, len(slopes)*(parameters+1))
	for i := range slopes {
		slopes[i] = all[i*(parameters+1):][:parameters+1]
		moved, blurred := *t, o
		switch {
		case i == free+1:
			slopes[i][parameters] = 1
			continue
		case i == free:
			blurred.logBlur += step
		case i >= termLobes:
			slopes[i][kernel.Lobes+i-termLobes] = 1
			continue
		default:
			moved[i] += step
		}
		there := moved.dome(blurred)
		for k := range parameters {
			slopes[i][k] = (there[k] - here[k]) / step
		}
	}
	return slopes
}
