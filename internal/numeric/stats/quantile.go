package stats

import (
	"math"
	"slices"
)

// The two constants are each other's inverse, to the digits given. One cannot stand for the other
// without changing the last digits of a result.
const (
	// MADToSigma turns a median absolute deviation into a Gaussian's standard deviation.
	MADToSigma = 1.4826
	// QuartileSigmas is how many standard deviations a Gaussian's quartiles lie from its median.
	QuartileSigmas = 0.6745
)

// Median is the Quantile at one half: of two middle values, it returns the upper one.
func Median[T Float](values []T) T { return Quantile(values, 0.5) }

// MedianOr is Median, but returns fallback if there are no values.
func MedianOr[T Float](values []T, fallback T) T {
	if len(values) == 0 {
		return fallback
	}
	return Median(values)
}

// MedianAndMAD returns the Median, and the median absolute deviation from it. It overwrites the values.
func MedianAndMAD[T Float](values []T) (median, mad T) {
	median = Median(values)
	for i, v := range values {
		values[i] = T(math.Abs(float64(v - median)))
	}
	return median, Median(values)
}

// InterpolatedMedian sorts at least one value, and returns the middle one or the mean of the middle two.
// Unlike Median, it has no bias in a small sample.
func InterpolatedMedian[T Float](values []T) T {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// InterpolatedQuantile interpolates between the ranks of at least one sorted value, as NumPy and R do by
// default (definition 7 of Hyndman and Fan, 1996).
func InterpolatedQuantile(sorted []float64, q float64) float64 {
	rank, share := math.Modf(float64(q * float64(len(sorted)-1)))
	below := sorted[int(rank)]
	above := sorted[min(int(rank)+1, len(sorted)-1)]
	return below + float64(share*(above-below))
}

// Quantile returns the element of rank ⌊q·n⌋ of at least one value. It reorders the values so that the
// lower ones come before that rank, in linear time (Hoare's selection, with Lomuto's partition).
func Quantile[T Float](values []T, q float64) T {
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
func moveLesserAhead[T Float](values []T, pivot T) (count int) {
	for i, v := range values {
		values[i], values[count] = values[count], v
		count += OneIf(v < pivot)
	}
	return count
}

func moveEqualAhead[T Float](values []T, pivot T) (count int) {
	for i, v := range values {
		if v == pivot {
			values[i], values[count] = values[count], v
			count++
		}
	}
	return count
}

// OneIf counts a condition without a branch.
func OneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
