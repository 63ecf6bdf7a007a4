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

// The step sizes of Chambolle and Pock (2011), for pixels in [0, 1]. Their
// product is the largest that converges.
const (
	primalStep = 0.02
	dualStep   = 1 / (8 * primalStep)
)

// cacheBytes is the share of a core's second-level cache that a band of rows may fill.
const cacheBytes = 192 << 10

// sweepBytes is the memory of one pixel in a sweep: a float32 in each of five planes.
const sweepBytes = 5 * 4

// PoissonTV moves u towards the steady state of
// ∂u/∂t = ∇·(∇u/|∇u|) + (u₀ − u)/(beta·u) (Le, Chartrand and Asaki 2007).
// No pixel may be negative.
func (w *Workspace) PoissonTV(u *Plane, beta float64, iterations int) {
	w.totalVariation(kernel.DescendPoisson, u, float32(primalStep/beta), iterations)
}

// GaussianTV moves u towards the steady state of
// ∂u/∂t = ∇·(∇u/|∇u|) + (u₀ − u)/mu (Rudin, Osher and Fatemi 1992).
func (w *Workspace) GaussianTV(u *Plane, mu float64, iterations int) {
	w.totalVariation(kernel.DescendGaussian, u, float32(primalStep/mu), iterations)
}

// A descendKernel takes the primal step of one row, for some data term.
type descendKernel func(u, ahead, data, px, py, pyUp []float32, tau, pull float32)

// totalVariation runs the primal-dual algorithm of Chambolle and Pock. pull weighs the data term.
func (w *Workspace) totalVariation(descend descendKernel, u *Plane, pull float32, iterations int) {
	data := w.planes[0].Copy(u)
	ahead := w.planes[1].Copy(u).extend()                              // u, extrapolated by one step
	px, py := w.planes[2].Like(u).Fill(0), w.planes[3].Like(u).Fill(0) // the dual field

	// An iteration needs the one before it only a row further down. So several
	// iterations sweep the image together, a row apart, while their rows are in the cache.
	together := max(1, cacheBytes/(sweepBytes*u.stride))
	for ; iterations > 0; iterations -= together {
		depth := min(together, iterations)
		for front := range u.H + depth - 1 {
			for y := min(front, u.H-1); y >= max(0, front-depth+1); y-- {
				row := ahead.padded(y)
				kernel.Ascend(px.Row(y), py.Row(y), row, ahead.Row(min(y+1, u.H-1)), dualStep)
				descend(u.Row(y), ahead.Row(y), data.Row(y),
					px.padded(y), py.Row(y), py.Row(y-1), primalStep, pull)
				row[u.W+1] = row[u.W] // the margin repeats the new last pixel
			}
		}
	}
}
