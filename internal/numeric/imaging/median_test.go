package imaging

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheMedianOfASquareIsTheMiddleOfItsSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 20000 {
		var values [squarePixels]float32
		for i := range values {
			values[i] = float32(random.NormFloat64())
			if trial%2 == 0 { // many ties, as among few counts
				values[i] = float32(random.IntN(3) - 1)
			}
		}
		want := slices.Sorted(slices.Values(values[:]))[squarePixels/2]
		if got := medianOfSquare(&values); got != want {
			t.Fatalf("%v: got %v, want %v", values, got, want)
		}
	}
}
