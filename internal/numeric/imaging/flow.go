package imaging

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// SlopeQuantile estimates a quantile of |∇p|.
func (w *Workspace) SlopeQuantile(p *Plane, q float64) float32 {
	Slope(&w.planes[0], p)
	return w.Quantile(&w.planes[0], q)
}

// PeronaMalik takes explicit steps of ∂u/∂t = ∇·(g∇u) with
// g = exp(−|∇(K∗u)|²/alpha²) and a Gaussian K (Perona and Malik 1990). Steps
// up to 0.25 are stable.
func (w *Workspace) PeronaMalik(u *Plane, alpha, step float32, sigma float64, iterations int) {
	g := &w.planes[2]
	for range iterations {
		w.Gradient(g, u, sigma)
		g.conductance(alpha)
		w.advance(kernel.Diffuse, u, g, step)
	}
}

// SelfSnakes takes explicit steps of ∂u/∂t = |∇u|·∇·(g∇u/|∇u|) with
// g = exp(−|∇u|²/gamma²). An infinite gamma gives mean curvature flow.
func (w *Workspace) SelfSnakes(u *Plane, gamma, step float32, iterations int) {
	g := w.planes[2].Like(u).Fill(1)
	for range iterations {
		if !math.IsInf(float64(gamma), 1) {
			Slope(g, u)
			g.conductance(gamma)
		}
		w.advance(kernel.Snake, u, g, step)
	}
}

// conductance turns slopes into exp(−(slope/scale)²).
func (p *Plane) conductance(scale float32) {
	const minScale = 1e-12 // keeps the inverse finite, so that a slope of 0 gives no NaN
	inverse := 1 / max(scale, minScale)
	for y := range p.H {
		kernel.Conductance(p.Row(y), p.Row(y), inverse)
	}
}

// A flowKernel takes one explicit step of a row of u, with the conductance g.
type flowKernel func(dst, up, mid, down, gUp, gMid, gDown []float32, step float32)

// advance replaces u by one step of a flow with the conductance g.
func (w *Workspace) advance(flow flowKernel, u, g *Plane, step float32) {
	next := w.planes[0].Like(u.extend())
	g.extend()
	for y := range u.H {
		flow(next.Row(y), u.padded(y-1), u.padded(y), u.padded(y+1),
			g.padded(y-1), g.padded(y), g.padded(y+1), step)
	}
	*u, *next = *next, *u
}
