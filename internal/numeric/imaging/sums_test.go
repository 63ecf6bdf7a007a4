package imaging

import (
	"math"
	"testing"
)

func TestSumsOfTheFirstIntegers(t *testing.T) {
	const n = 101 // no whole number of vectors
	var values []float32
	for i := 1; i <= n; i++ {
		values = append(values, float32(-i))
	}
	near(t, "the sum", Sum(values), -n*(n+1)/2, 0)
	values = append(values, float32(math.NaN()))
	near(t, "the mean size", MeanSize(values), (n+1)/2, 0)
	near(t, "the root mean square up to 7", RootMeanSquareWithin(values, 7.5), math.Sqrt(8*15/6), 1e-5)
	low, high := RangeOf(values)
	near(t, "the least", float64(low), -n, 0)
	near(t, "the greatest", float64(high), -1, 0)
}
