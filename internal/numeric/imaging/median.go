package imaging

import (
	"image"
	"iter"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// The largest square whose median is taken has this side and size. It is the usual one.
const (
	squareSide   = 2*margin + 1
	squarePixels = squareSide * squareSide
)

// holdsSquare reports whether the square around a pixel is of the usual size, and within the plane.
func (p *Plane) holdsSquare(at image.Point, radius int) bool {
	return radius == margin && at.In(image.Rectangle{image.Pt(margin, margin), image.Pt(p.W-margin, p.H-margin)})
}

// squareRow returns one row of such a square.
func (p *Plane) squareRow(at image.Point, row int) [squareSide]float32 {
	return [squareSide]float32(p.pix[p.index(at.X-margin, at.Y-margin+row):])
}

// medianOf returns the median of values that are no NaN, and may reorder them.
func medianOf(values []float32) float32 {
	if len(values) == squarePixels {
		return medianOfSquare((*[squarePixels]float32)(values))
	}
	return stats.Median(values)
}

// medianNetwork lists the pairs of places to put in order, after which the middle one of
// squarePixels values is their median. It is Batcher's odd-even merge sort, less the pairs that
// cannot change the middle.
var medianNetwork = func() (pairs [][2]uint8) {
	const n = squarePixels
	var all [][2]uint8
	for block := 1; block < n; block *= 2 {
		for gap := block; gap >= 1; gap /= 2 {
			for start := gap % block; start+gap < n; start += 2 * gap {
				for i := start; i < min(start+gap, n-gap); i++ {
					if i/(2*block) == (i+gap)/(2*block) {
						all = append(all, [2]uint8{uint8(i), uint8(i + gap)})
					}
				}
			}
		}
	}
	var matters [n]bool
	matters[n/2] = true
	for i := len(all) - 1; i >= 0; i-- {
		if pair := all[i]; matters[pair[0]] || matters[pair[1]] {
			matters[pair[0]], matters[pair[1]] = true, true
			pairs = append([][2]uint8{pair}, pairs...)
		}
	}
	return pairs
}()

// medianOfSquare returns the median of values that are no NaN. It compares without branches, which
// on noise is three times as fast as stats.Median.
func medianOfSquare(values *[squarePixels]float32) float32 {
	// The array is larger, so that the compiler can see that no index is beyond it.
	const places = 32
	var keys [places]int32
	for i, v := range values {
		keys[i] = flipNegative(int32(math.Float32bits(v)))
	}
	for _, pair := range medianNetwork {
		a, b := &keys[pair[0]%places], &keys[pair[1]%places]
		*a, *b = min(*a, *b), max(*a, *b)
	}
	return math.Float32frombits(uint32(flipNegative(keys[squarePixels/2])))
}

// flipNegative turns a float's bits into an integer that sorts as the float does, and back.
func flipNegative(bits int32) int32 { return bits ^ (bits >> 31 & math.MaxInt32) }

// A squareBatch takes the medians of many squares at once: each pair of the network is one kernel.
type squareBatch struct {
	places     [squarePixels][batchSquares]float32 // for each place in a square, its value in every square
	count      int                                 // of the squares in places
	deviations []float32                           // of the squares before those
}

// batchSquares keeps a batch within the processor's first cache.
const batchSquares = 128

// add takes the square around a pixel, unless it is small, cut by an edge or not finite.
func (b *squareBatch) add(p *Plane, at image.Point, radius int) (taken bool) {
	if !p.holdsSquare(at, radius) {
		return false
	}
	var sum float32
	for y := range squareSide {
		row := p.squareRow(at, y)
		for x, v := range row {
			b.places[y*squareSide+x][b.count] = v
		}
		sum += row[0] + row[1] + row[2] + row[3] + row[4]
	}
	if !Finite(sum) {
		return false
	}
	b.count++
	if b.count == batchSquares {
		b.flush()
	}
	return true
}

func (b *squareBatch) flush() {
	middle := b.places[squarePixels/2][:b.count] // first the centres, and then the medians
	b.deviations = append(b.deviations, middle...)
	for _, pair := range medianNetwork {
		kernel.Order(b.places[pair[0]][:b.count], b.places[pair[1]][:])
	}
	added := b.deviations[len(b.deviations)-b.count:]
	kernel.AddScaled(added, added, middle, -1)
	b.count = 0
}

// appendDeviations appends each square's centre less its median, and empties the batch.
func (b *squareBatch) appendDeviations(dst []float32) []float32 {
	b.flush()
	dst = append(dst, b.deviations...)
	b.deviations = b.deviations[:0]
	return dst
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
	return stats.Quantile(w.sample, q)
}
