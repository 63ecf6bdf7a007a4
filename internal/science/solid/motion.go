package solid

import (
	"math"
	"math/rand/v2"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A Course gives a bubble's departure from a steady, straight rise, at an age in seconds since its
// release: how far to the right the bubble is, and by how much time it lags.
type Course func(ageS float64) (right, lagS float64)

// A zigzag's frequency lies between these, as that of bubbles of 7 mm does.
const (
	leastZigzagHz, mostZigzagHz = 4, 7
	// MeanZigzagHz is the mean over many zigzags. A caller who wants another lets the ages run faster.
	MeanZigzagHz = (leastZigzagHz + mostZigzagHz) / 2.0
)

// zigzagOnsetS is the age from which a zigzag has its whole reach. A wake takes about half a cycle to begin shedding.
const zigzagOnsetS = 0.12

// NewZigzag draws a zigzag whose frequency and amplitude wander. The course has the unit of the reach.
func NewZigzag(random *rand.Rand, reach float64) Course {
	const (
		leastWanderHz, mostWanderHz = 0.8, 2.2 // slow beside the zigzag

		reachWander = 0.3  // as a share of the reach
		phaseWander = 0.7  // in radians, which changes the frequency by up to a third
		surgeS      = 6e-4 // a lag that swings the rise speed by about 4%, twice in a cycle
	)
	hz := Uniform(random, leastZigzagHz, mostZigzagHz)
	startTurns := Uniform(random, 0, 1)
	widening := NewWobble(random, leastWanderHz, mostWanderHz)
	shift := NewWobble(random, leastWanderHz, mostWanderHz)
	return func(ageS float64) (right, lagS float64) {
		onset := Ease(ageS / zigzagOnsetS)
		wanderTurns := phaseWander * shift.At(ageS) / (2 * math.Pi)
		sin, cos := exact.SincosOfTurns(startTurns + float64(hz*ageS) + wanderTurns)
		amplitude := reach * (1 + float64(reachWander*widening.At(ageS)))
		return float64(onset * amplitude * sin), float64(onset * sin * cos * (2 * surgeS))
	}
}

// A Wobble is a smooth signal between −1 and 1 that does not repeat: the mean of two sines of unrelated
// frequencies. Its standard deviation is a half.
type Wobble [2]struct{ hz, startTurns float64 }

// NewWobble draws a wobble whose frequencies lie between two limits.
func NewWobble(random *rand.Rand, leastHz, mostHz float64) (w Wobble) {
	for i := range w {
		w[i].hz = Uniform(random, leastHz, mostHz)
		w[i].startTurns = Uniform(random, 0, 1)
	}
	return w
}

// At returns the signal at a time.
func (w Wobble) At(seconds float64) (sum float64) {
	for _, sine := range w {
		sin, _ := exact.SincosOfTurns(float64(sine.hz*seconds) + sine.startTurns)
		sum += sin
	}
	return float64(sum / float64(len(w)))
}

// Ease goes from 0 to 1 as its argument does, with no jump in speed or acceleration at either end.
// Its slope is greatest in the middle, where it is EasePeakSlope.
func Ease(share float64) float64 {
	if share <= 0 {
		return 0
	}
	if share >= 1 {
		return 1
	}
	sin, _ := exact.SincosOfTurns(share)
	return share - sin/(2*math.Pi)
}

// EasePeakSlope is the greatest slope of Ease.
const EasePeakSlope = 2

// Between interpolates linearly: a share of 0 gives a, and 1 gives b.
func Between(a, b, share float64) float64 { return a + float64(share*(b-a)) }

// Uniform draws a number evenly between two limits.
func Uniform(random *rand.Rand, least, most float64) float64 {
	return Between(least, most, random.Float64())
}
