package imaging

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// medianSamples is about how many pixels an estimate of a median looks at.
// They give the noise to a few percent, and each costs a local median.
const medianSamples = 1024

// Repair replaces each pixel that is not finite by the median of the finite
// ones around it, and returns how many there were. Holes fill in reading
// order; a pixel with no finite neighbour takes the value fallback.
func (p *Plane) Repair(fallback float32) (repaired int) {
	repaired, _ = p.RepairAndCheck(fallback, math.MaxFloat32)
	return repaired
}

// RepairAndCheck is Repair, and in the same pass finds whether all finite pixels are within a size.
func (p *Plane) RepairAndCheck(fallback, maxSize float32) (repaired int, within bool) {
	within = true
	for y := range p.H {
		row := p.Row(y)
		for x := 0; ; x++ {
			x += kernel.FirstBeyond(row[x:], maxSize)
			if x == p.W {
				break
			}
			if Finite(row[x]) {
				within = false
				continue
			}
			median, ok := p.median(x, y, margin)
			if !ok {
				median = fallback
			}
			row[x] = median
			repaired++
		}
	}
	return repaired, within
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float32) bool { return math.Abs(float64(v)) <= math.MaxFloat32 }

// around returns the pixels of the square around (x, y) that lie within the plane, in a buffer.
func (p *Plane) around(buffer *[squarePixels]float32, x, y, radius int) []float32 {
	if p.holdsSquare(image.Pt(x, y), radius) {
		for row := range squareSide {
			*(*[squareSide]float32)(buffer[row*squareSide:]) = p.squareRow(image.Pt(x, y), row)
		}
		return buffer[:]
	}
	values := buffer[:0]
	for row := max(y-radius, 0); row <= min(y+radius, p.H-1); row++ {
		values = append(values, p.Row(row)[max(x-radius, 0):min(x+radius+1, p.W)]...)
	}
	return values
}

// median returns the median of the finite pixels in the square around (x, y).
func (p *Plane) median(x, y, radius int) (median float32, ok bool) {
	var buffer [squarePixels]float32
	values := slices.DeleteFunc(p.around(&buffer, x, y, radius), isNotFinite)
	if len(values) == 0 {
		return 0, false
	}
	return medianOf(values), true
}

func isNotFinite(v float32) bool { return !Finite(v) }

// FiniteMedian estimates the median of the finite pixels; zero if it finds none.
func (w *Workspace) FiniteMedian(p *Plane) float32 {
	w.sample = w.sample[:0]
	for at := range p.grid(medianSamples) {
		if v := p.At(at.X, at.Y); Finite(v) {
			w.sample = append(w.sample, v)
		}
	}
	return stats.MedianOr(w.sample, 0)
}

// Noise estimates the standard deviation of a pixel about its local median,
// undisturbed by outliers. The radius of the median is 1 or 2.
func (w *Workspace) Noise(p *Plane, radius int) float32 {
	w.sample = w.sample[:0]
	for at := range p.grid(medianSamples) {
		if !w.squares.add(p, at, radius) {
			median, _ := p.median(at.X, at.Y, radius)
			w.sample = append(w.sample, p.At(at.X, at.Y)-median)
		}
	}
	w.sample = w.squares.appendDeviations(w.sample)
	w.sample = slices.DeleteFunc(w.sample, isNotFinite)
	squares := 0.0
	for i, deviation := range w.sample {
		w.sample[i] = max(deviation, -deviation)
		squares += float64(float64(deviation) * float64(deviation))
	}
	if len(w.sample) == 0 {
		return 0
	}
	if typical := stats.Median(w.sample); typical > 0 {
		return stats.MADToSigma * typical
	}
	// With very few counts, most pixels equal their median.
	return float32(math.Sqrt(squares / float64(len(w.sample))))
}

// RemoveOutliers replaces each pixel that is further than limit from its local
// median by that median: first the bright ones, then the dark. The radius is 1
// or 2, and p must be finite.
func (w *Workspace) RemoveOutliers(p *Plane, radius int, limit float32) {
	// The dark pass follows the bright one down the rows, while they are in the cache. It keeps so far
	// behind that neither pass reads a row before its turn.
	for y := range p.H + radius {
		if y < p.H {
			w.removeOutliersInRow(p, y, radius, 1, limit)
		}
		if y >= radius {
			w.removeOutliersInRow(p, y-radius, radius, -1, limit)
		}
	}
}

// removeOutliersInRow removes the bright outliers if sign is 1, and the dark ones if it is −1.
func (w *Workspace) removeOutliersInRow(p *Plane, y, radius int, sign, limit float32) {
	// A pixel that far from the median is that far from more than half of its neighbours, so from one
	// in the three columns around it. That test is cheap, and leaves few medians to compute.
	near := func(dy int) []float32 { return p.Row(min(max(y+dy, 0), p.H-1)) }
	row := p.Row(y)
	w.line = resized(w.line, kernel.VectorLength+p.W+1)
	columns := w.line[kernel.VectorLength-1:] // padded, and so placed that the kernel writes whole vectors
	kernel.Envelope(columns[1:][:p.W], near(-radius), near(-1), row, near(1), near(radius), sign)
	columns[0], columns[p.W+1] = columns[1], columns[p.W]
	for x := 0; ; x++ {
		x += kernel.FirstOutlier(row[x:], columns[x:], sign, limit)
		if x == p.W {
			return
		}
		p.removeIfOutlier(x, y, radius, sign, limit)
	}
}

// removeIfOutlier replaces a pixel that exceeds its local median by more than limit.
func (p *Plane) removeIfOutlier(x, y, radius int, sign, limit float32) {
	var buffer [squarePixels]float32
	values := p.around(&buffer, x, y, radius)
	centre := p.At(x, y)
	// Most suspects do not exceed half of their square by so much. Counting is much faster than a median.
	far := 0
	for _, v := range values {
		far += stats.OneIf(sign*(centre-v) > limit)
	}
	if 2*far < len(values) {
		return
	}
	if median := medianOf(values); sign*(centre-median) > limit {
		p.Row(y)[x] = median
	}
}
