// Package envelope finds the region that the bubbles' paths fill: at each of some heights, how far to the
// left and to the right the paths pass.
//
// A path counts once at a height, where it first rises through it. So a slow bubble, which is seen in
// more frames, weighs no more than a fast one. Lengths are in millimetres, and heights count upward.
package envelope

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// SampleSize bounds the paths at one height from which the quantiles are taken. The share of all paths
// beyond the 5% quantile of such a sample errs by about 0.3%.
const SampleSize = 4096

// tail is the share of the paths that pass to the left of Level.Low, and the share to the right of Level.High.
const tail = 0.05

// A Point is a place on a path.
type Point struct {
	X, Y float64 // to the right, and upward
}

// An Envelope gathers paths. Its size does not grow with their number.
type Envelope struct {
	bottom, step float64 // the heights are a step apart, and the lowest is half a step above the bottom
	crossings    []crossings
}

// crossings are the places at which the paths pass one height.
type crossings struct {
	paths       int
	left, right float64
	sample      reservoir.Sample[float64]
}

// New returns an envelope without paths, at the middles of so many equal parts of a height above a bottom.
func New(bottom, height float64, levels int) *Envelope {
	return &Envelope{bottom: bottom, step: height / float64(levels), crossings: make([]crossings, levels)}
}

func (e *Envelope) height(level int) float64 { return e.bottom + float64((float64(level)+0.5)*e.step) }

// Add adds a path, which runs straight from each of its points to the next.
func (e *Envelope) Add(path []Point) {
	if len(path) == 0 {
		return
	}
	level := 0 // the lowest that the path has yet to reach
	for level < len(e.crossings) && e.height(level) <= path[0].Y {
		level++
	}
	for i, to := range path[1:] {
		from := path[i]
		for ; level < len(e.crossings) && e.height(level) <= to.Y; level++ {
			share := (e.height(level) - from.Y) / (to.Y - from.Y)
			e.crossings[level].add(from.X + float64(share*(to.X-from.X)))
		}
	}
}

func (c *crossings) add(x float64) {
	if c.paths == 0 {
		c.left, c.right = x, x
	}
	c.left = min(c.left, x)
	c.right = max(c.right, x)
	c.paths++
	c.sample.Add(x, SampleSize)
}

// A Level is the envelope at one height. If no path passes there, it has only its height.
type Level struct {
	Y     float64 // the height
	Paths int     // how many pass it

	Left, Right float64 // x of the outermost paths
	Low, High   float64 // the 5% and the 95% quantile of x
	Median      float64 // of x
}

// Levels returns the envelope at each height, from the bottom up.
func (e *Envelope) Levels() []Level {
	levels := make([]Level, len(e.crossings))
	for i, c := range e.crossings {
		levels[i] = Level{Y: e.height(i), Paths: c.paths, Left: c.left, Right: c.right}
		if c.paths > 0 {
			// Interpolated, so that the envelope of a few paths leans to neither side.
			sorted := slices.Sorted(slices.Values(c.sample.Values))
			levels[i].Low = stats.InterpolatedQuantile(sorted, tail)
			levels[i].Median = stats.InterpolatedQuantile(sorted, 0.5)
			levels[i].High = stats.InterpolatedQuantile(sorted, 1-tail)
		}
	}
	return levels
}
