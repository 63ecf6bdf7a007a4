package refine

import (
	"fmt"
	"math"
	"testing"
)

func TestSlopeWeightsDifferentiateAQuarticAtIrregularTimes(t *testing.T) {
	p := path{times: []float64{0.1, 0.9, 2.3, 3, 3.7, 5.2, 5.9, 7.4}}
	for i := overhang; i < len(p.times)-overhang; i++ {
		for power := 0.0; power <= 4; power++ { // each quartic is a sum of these
			slope := 0.0
			for j, weight := range p.slopeWeights(i) {
				slope += weight * math.Pow(p.times[i-overhang+j], power)
			}
			want := power * math.Pow(p.times[i], power-1)
			near(t, fmt.Sprintf("the slope of t^%g at node %d", power, i), slope, want, 1e-9)
		}
	}
}
