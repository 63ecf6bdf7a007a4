package reservoir

import (
	"math"
	"slices"
	"testing"
)

// sampleOf returns a sample of the stream 0, 1, … n−1.
func sampleOf(n, limit int) []int {
	var s Sample[int]
	for v := range n {
		s.Add(v, limit)
	}
	return s.Values
}

func TestAStreamThatFitsIsKeptWholeAndInOrder(t *testing.T) {
	for _, limit := range []int{4, 5} {
		if got := sampleOf(4, limit); !slices.Equal(got, []int{0, 1, 2, 3}) {
			t.Errorf("limit %d: got %v", limit, got)
		}
	}
}

func TestEachPartOfALongStreamGetsItsShare(t *testing.T) {
	const n, limit, parts = 50000, 5000, 10
	sample := sampleOf(n, limit)
	distinct := slices.Compact(slices.Sorted(slices.Values(sample)))
	if len(sample) != limit || len(distinct) != limit {
		t.Fatalf("%d values, %d distinct; want %d", len(sample), len(distinct), limit)
	}
	var counts [parts]float64
	for _, v := range sample {
		counts[v*parts/n]++
	}
	// A fair count scatters by less than the root of its mean.
	const mean = limit / parts
	for part, count := range counts {
		if math.Abs(count-mean) > 4*math.Sqrt(mean) {
			t.Errorf("part %d has %v values, want about %d", part, count, mean)
		}
	}
}

func TestOneStreamGivesOneSample(t *testing.T) {
	first, second := sampleOf(1000, 10), sampleOf(1000, 10)
	if !slices.Equal(first, second) {
		t.Errorf("first %v, then %v", first, second)
	}
}
