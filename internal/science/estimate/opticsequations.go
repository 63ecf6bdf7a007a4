package estimate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file gives what one node's pixels say of the optics.

// addOpticsEquations adds the normal equations of the optics from a node's window, with the plane and so many of the
// node's terms left free. The last row is the right-hand side.
func (f *Fitter) addOpticsEquations(sums algebra.Matrix, n *Node, free int) {
	c := &f.lineariser
	f.linearise([]*Node{n})
	w := &c.jacobians[0]
	if w.derivatives == nil {
		return
	}
	first := planeTerms + free
	all := c.shared.Take(first+opticsUnknowns+2, c.area.Len())
	rows, weights := all[:len(all)-1], all[len(all)-1]
	byOptics, residual := rows[first:], rows[len(rows)-1]
	c.compare(c.area, weights, rows[:planeTerms], residual)
	noise := n.Frame.NoiseIn(w.Rectangle, n.Size) / n.Frame.unit
	kernel.Affine(residual, residual, 0, float32(1/noise))
	kernel.Affine(weights, weights, 0, float32(n.Amplitude()*c.level()/noise))

	// The dome's parameters span the same images as the terms, once the two that the optics set are left out.
	byTerms := slices.Concat(w.derivatives[:model.Curvature], w.derivatives[model.Lobes:])
	for k, row := range byTerms[:free] {
		c.area.Paste(rows[planeTerms+k], w.Layout, row)
	}
	o := f.opticsAt(n)
	c.area.Paste(byOptics[byBlur], w.Layout, w.derivatives[model.Softness])
	kernel.Affine(byOptics[byBlur], byOptics[byBlur], 0, float32(n.Dome(o)[model.Softness]))
	f.setOpticsSlopes(byOptics, n, o)
	for _, row := range byOptics[byHalo:opticsUnknowns] {
		kernel.Product(row, row, weights)
	}

	c.products.SetGram(rows, 1)
	for k := range first {
		c.products.Row(k)[k] += leastInformation
	}
	if c.products.Eliminate(first) {
		for k := range sums.Size() {
			algebra.AddScaled(sums.Row(k), sums.Row(k), c.products.Row(first + k)[first:], n.weight())
		}
	}
}

// setOpticsSlopes sets the rows from byHalo on to the derivatives of a node's own image, over its amplitude. The
// neighbours are left out: their terms are not free here, and have made up for any fault of the optics.
func (f *Fitter) setOpticsSlopes(rows [][]float32, n *Node, o model.Optics) {
	// A dome's image changes with the rim only once that is well within it, so the step is long.
	const step = 0.3
	c := &f.lineariser
	here := c.spare.Take(1, c.area.Len())[0]
	f.drawInWindow(here, n, o)
	toSlope := func(there, here []float32, by float64) {
		kernel.AddScaled(there, there, here, -1)
		kernel.Affine(there, there, 0, float32(1/by))
	}

	c.spread(rows[byHalo], here, o.HaloSigma)
	c.spread(rows[byHaloWidth], here, o.HaloSigma*exact.Exp(step))
	toSlope(rows[byHaloWidth], rows[byHalo], step/max(o.Halo, math.SmallestNonzeroFloat32))
	clear(rows[byAfterglow])
	f.addLateLight(rows[byAfterglow], n, c.area, here, 1)

	harder := o
	harder.Hardening += step
	f.drawInWindow(rows[byHardening], n, harder)
	toSlope(rows[byHardening], here, step)

	flatter, by := o, step
	flatter.OverRimWidth = exact.Exp(step) / n.minorSemiAxis()
	if o.OverRimWidth > 0 {
		by = linearSteps[byRim]
		flatter.OverRimWidth = o.OverRimWidth * exact.Exp(by)
	}
	f.drawInWindow(rows[byRim], n, flatter)
	toSlope(rows[byRim], here, by)
}

// drawInWindow sets a row of the window to a node's dome over its amplitude.
func (f *Fitter) drawInWindow(dst []float32, n *Node, o model.Optics) {
	c := &f.lineariser
	clear(dst)
	if f.place(n, o, c.area.Rectangle) {
		c.area.Paste(dst, c.Layout, c.drawPlaced())
	}
}
