package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// dropSpikes takes out of some series the single values that lie far from their neighbours. One wrong
// sighting would else teach a prior so loose that it lets the next wrong one through.
func dropSpikes(all []series) {
	const spikeMedians = 10 // of the usual miss; Gaussian noise never gets there
	misses := make([][]float64, len(all))
	var usual []float64
	for i := range all {
		misses[i] = all[i].misses()
		for _, miss := range misses[i] {
			if miss > 0 {
				usual = append(usual, miss)
			}
		}
	}
	if len(usual) == 0 {
		return
	}
	limit := spikeMedians * stats.Median(usual)
	for i, miss := range misses {
		for k := 1; k < len(miss)-1; k++ {
			if miss[k] > limit && miss[k] > miss[k-1] && miss[k] > miss[k+1] {
				all[i].informations[k] = 0
			}
		}
	}
}

// misses returns how far each value lies from the cubic through its four neighbours; 0 where any of
// the five is not measured.
func (s *series) misses() []float64 {
	weights := [...]float64{1.0 / 6, -4.0 / 6, 1, -4.0 / 6, 1.0 / 6}
	const side = len(weights) / 2
	misses := make([]float64, len(s.values))
	for i := side; i < len(misses)-side; i++ {
		miss, measured := 0.0, true
		for k, weight := range weights {
			miss += float64(weight * s.values[i-side+k])
			measured = measured && s.informations[i-side+k] > 0
		}
		if measured {
			misses[i] = math.Abs(miss)
		}
	}
	return misses
}
