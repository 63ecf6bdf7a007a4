package imaging

import (
	"image"
	"iter"
	"math"
)

// Quantile returns the element of rank ⌊q·n⌋, reordering values, which must
// hold no NaN. It takes linear time (Hoare's selection, with Lomuto's partition).
func Quantile[T float32 | float64](values []T, q float64) T {
	rank := min(int(q*float64(len(values))), len(values)-1)
	for len(values) > 1 {
		first, last := values[0], values[len(values)-1]
		pivot := max(min(first, last), min(max(first, last), values[len(values)/2])) // the middle of three
		cut := moveLesserAhead(values, pivot)
		if cut == 0 { // the pivot is the least value, and there may be many of it
			cut = moveEqualAhead(values, pivot)
			if rank < cut || cut == 0 {
				return pivot
			}
		}
		if rank < cut {
			values = values[:cut]
		} else {
			values, rank = values[cut:], rank-cut
		}
	}
	return values[0]
}

// moveLesserAhead puts the values below a pivot first, and returns their number. It has no branch that
// depends on a value, since on noise the processor would guess half of them wrong.
func moveLesserAhead[T float32 | float64](values []T, pivot T) (count int) {
	for i, v := range values {
		values[i], values[count] = values[count], v
		count += oneIf(v < pivot)
	}
	return count
}

func moveEqualAhead[T float32 | float64](values []T, pivot T) (count int) {
	for i, v := range values {
		if v == pivot {
			values[i], values[count] = values[count], v
			count++
		}
	}
	return count
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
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
