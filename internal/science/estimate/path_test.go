package estimate

import (
	"fmt"
	"math"
	"testing"
)

func TestSlopeWeightsDifferentiateAQuarticAtIrregularTimes(t *testing.T) {
	times := []float64{0.1, 0.9, 2.3, 3, 3.7, 5.2, 5.9, 7.4}
	var p Path
	for _, time := range times {
		p.nodes = append(p.nodes, &Node{time: time})
	}
	for i := Overhang; i < len(times)-Overhang; i++ {
		for power := 0.0; power <= 4; power++ { // each quartic is a sum of these
			slope := 0.0
			for j, weight := range p.slopeWeights(i) {
				slope += weight * math.Pow(times[i-Overhang+j], power)
			}
			want := power * math.Pow(times[i], power-1)
			near(t, fmt.Sprintf("the slope of t^%g at node %d", power, i), slope, want, 1e-9)
		}
	}
}
