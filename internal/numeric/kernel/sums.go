package kernel

import "math"

// This file has the kernels that sum up a row.

// addUp adds a row to a sum.
func addUp(row []float32, sum *Lanes) {
	for i, v := range row {
		sum[i%laneCount] += v
	}
}

// span widens the intervals from bounds[0] to bounds[1] to hold a row, and passes over NaN.
func span(row []float32, bounds *[2]Lanes) {
	for i, v := range row {
		low, high := &bounds[0][i%laneCount], &bounds[1][i%laneCount]
		*low, *high = lesser(v, *low), greater(v, *high)
	}
}

// The sums of addWithin.
const (
	Count = iota
	Sizes
	Squares
)

// addWithin takes the sizes |row·scale| that are below a limit, which NaN never is. It adds their
// count, the sizes and their squares to three sums.
func addWithin(row []float32, sums *[3]Lanes, scale, limit float32) {
	for i, v := range row {
		if size := float32(math.Abs(float64(mul(v, scale)))); size < limit {
			sums[Count][i%laneCount]++
			sums[Sizes][i%laneCount] += size
			sums[Squares][i%laneCount] += square(size)
		}
	}
}
