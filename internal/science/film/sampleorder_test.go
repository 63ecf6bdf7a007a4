package film_test

import (
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/film"
)

func frameNumbers(first, step int64, count int) (numbers []int64) {
	for i := range int64(count) {
		numbers = append(numbers, first+step*i)
	}
	return numbers
}

func TestSampleOrderTakesEachFrameOnce(t *testing.T) {
	for _, count := range []int{0, 1, 2, 5, 6, 31, 64, 128} {
		for _, step := range []int64{1, 10} {
			order := film.SampleOrder(frameNumbers(1000, step, count))
			sorted := slices.Sorted(slices.Values(order))
			isIndex := func(index int, want int64) bool { return int64(index) == want }
			if !slices.EqualFunc(sorted, frameNumbers(0, 1, count), isIndex) {
				t.Errorf("the order of %d frames is %v", count, order)
			}
		}
	}
}

func TestTheStartOfSampleOrderIsSpreadAndIrregular(t *testing.T) {
	const length, sample = 128, 25
	for first := int64(0); first < 40*length; first += length {
		start := film.SampleOrder(frameNumbers(first, 1, length))[:sample]
		slices.Sort(start)
		var quarters [4]int
		pairs := 0
		for _, index := range start {
			quarters[4*index/length]++
			if slices.Contains(start, index+1) {
				pairs++
			}
		}
		if slices.Min(quarters[:]) < 2 || pairs < 4 {
			t.Errorf("from frame %d on, the quarters have %v frames, with %d pairs", first, quarters, pairs)
		}
		// A steady chain repeats itself after its period. A steady step would see one phase of it.
		for period := 3; period <= 20; period++ {
			phases := make([]int, period)
			for _, index := range start {
				phases[index%period]++
			}
			if slices.Max(phases) > 2*sample/3 {
				t.Errorf("from frame %d on, the phases of the period %d have %v frames", first, period, phases)
			}
		}
	}
}
