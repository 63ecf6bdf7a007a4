package phantom

import (
	"math"
	"math/rand/v2"
)

// A wobble is a smooth signal between −1 and 1 that does not repeat:
// the mean of two sines of unrelated frequencies.
type wobble [2]struct{ hz, phase float64 }

func newWobble(random *rand.Rand, hz Range) (w wobble) {
	for i := range w {
		w[i].hz = hz.draw(random)
		w[i].phase = 2 * math.Pi * random.Float64()
	}
	return w
}

func (w wobble) at(seconds float64) (sum float64) {
	for _, sine := range w {
		sum += math.Sin(2*math.Pi*sine.hz*seconds + sine.phase)
	}
	return sum / float64(len(w))
}

// ease goes from 0 to 1 as its argument does, with no jump in speed or acceleration at either end.
// Its slope is greatest in the middle, where it is easePeakSlope.
func ease(share float64) float64 {
	if share <= 0 {
		return 0
	}
	if share >= 1 {
		return 1
	}
	return share - math.Sin(2*math.Pi*share)/(2*math.Pi)
}

const easePeakSlope = 2
