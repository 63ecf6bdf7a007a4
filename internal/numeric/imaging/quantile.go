package imaging

import (
	"image"
	"iter"
	"math"
)

// Quantile returns the element of rank ⌊q·n⌋, reordering values, which must
// hold no NaN. It takes linear time (Hoare's selection).
func Quantile[T float32 | float64](values []T, q float64) T {
	rank := min(int(q*float64(len(values))), len(values)-1)
	for low, high := 0, len(values)-1; low < high; {
		pivot := values[rank]
		i, j := low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i++
				j--
			}
		}
		if j < rank {
			low = i
		}
		if rank < i {
			high = j
		}
	}
	return values[rank]
}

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
	return Quantile(w.sample, q)
}
