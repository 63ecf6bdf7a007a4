package imaging

import (
	"image"
	"iter"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// Quantile is [stats.Quantile].
func Quantile[T stats.Float](values []T, q float64) T { return stats.Quantile(values, q) }

// grid yields about n pixels, spread evenly over p; all of a small plane. The
// rows are staggered, so that a camera's column pattern is sampled fairly.
func (p *Plane) grid(n int) iter.Seq[image.Point] {
	step := max(1, int(math.Sqrt(float64(p.W*p.H)/float64(n))))
	return func(yield func(image.Point) bool) {
		for row := 0; row*step < p.H; row++ {
			for x := row % min(step, p.W); x < p.W; x += step {
				if !yield(image.Pt(x, row*step)) {
					return
				}
			}
		}
	}
}

// quantileSamples is about how many pixels an estimate of a quantile looks at.
// The estimate's rank then errs by about half a percent, at any size of image.
const quantileSamples = 8192

// Quantile estimates a quantile of the pixels from a sample of them.
func (w *Workspace) Quantile(p *Plane, q float64) float32 {
	w.sample = w.sample[:0]
	for at := range p.grid(quantileSamples) {
		w.sample = append(w.sample, p.At(at.X, at.Y))
	}
	return stats.Quantile(w.sample, q)
}
