package imaging

import "math"

// squarePixels is the size of the largest square whose median is taken.
const squarePixels = (2*margin + 1) * (2*margin + 1)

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
// on noise is three times as fast as Quantile.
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
