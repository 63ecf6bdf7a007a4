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
		pivot, i, j := values[rank], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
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

// Quantile estimates a quantile of the pixels from about 8,000 of them.
func (w *Workspace) Quantile(p *Plane, q float64) float32 {
	w.sample = w.sample[:0]
	for at := range p.grid(8192) {
		w.sample = append(w.sample, p.At(at.X, at.Y))
	}
	return Quantile(w.sample, q)
}

// Otsu returns the threshold that best splits the pixels of p into two classes
// (Otsu 1979), from 256 bins. The bright class is above it.
func (w *Workspace) Otsu(p *Plane) float32 {
	const bins = 256
	low, high := w.Range(p)
	scale := bins / (high - low)
	if math.IsInf(float64(scale), 0) {
		return high
	}
	// Neighbours tend to share a bin; with four tallies they do not wait for each other.
	var tallies [4][bins + 1]int32
	for y := range p.H {
		for x, v := range p.Row(y) {
			tallies[x&3][int((v-low)*scale)]++
		}
	}
	var counts [bins]int
	total, moment := p.W*p.H, 0
	for bin := range bins + 1 {
		n := int(tallies[0][bin] + tallies[1][bin] + tallies[2][bin] + tallies[3][bin])
		counts[min(bin, bins-1)] += n
		moment += n * min(bin, bins-1)
	}
	best, split, dark, darkMoment := 0.0, 0, 0, 0
	for bin, n := range counts[:bins-1] {
		dark, darkMoment = dark+n, darkMoment+n*bin
		gap := float64(moment-darkMoment)/float64(total-dark) - float64(darkMoment)/float64(dark)
		if between := float64(dark) * float64(total-dark) * gap * gap; between > best {
			best, split = between, bin
		}
	}
	return low + float32(split+1)/scale
}
