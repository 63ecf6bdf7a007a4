package phantom

import (
	"math"
	"math/rand/v2"
)

// A Sway is a kind of sideways motion.
type Sway int

// The kinds of sideways motion.
const (
	Straight Sway = iota // every bubble takes the same vertical line
	Zigzag               // frequency and amplitude differ by bubble, and wander
	Kick                 // straight paths between kicks sideways, in which the rise slows by a fifth
)

// A course gives a bubble's departure from a steady, straight rise, at an age in seconds since its
// release: how far to the right the bubble is, and by how much time it lags.
type course func(ageS float64) (rightMM, lagS float64)

func (v Vessel) newCourse(random *rand.Rand) course {
	reachShare := Range{Min: 0.7, Max: 1.3} // so that no two bubbles share a path
	reachMM := v.SwayMM * reachShare.draw(random)
	switch v.Sway {
	case Zigzag:
		return newZigzag(random, reachMM)
	case Kick:
		return newKicks(random, reachMM)
	default:
		return func(float64) (float64, float64) { return 0, 0 }
	}
}

func newZigzag(random *rand.Rand, reachMM float64) course {
	const (
		onsetS      = 0.12 // the wake takes about half a cycle to begin shedding
		reachWander = 0.3  // as a share of the reach
		phaseWander = 0.7  // in radians, which changes the frequency by up to a third
		surgeS      = 6e-4 // a lag that swings the rise speed by about 4%, twice in a cycle
	)
	zigzagHz := Range{Min: 4, Max: 7}
	wanderHz := Range{Min: 0.8, Max: 2.2} // slow beside the zigzag
	hz := zigzagHz.draw(random)
	start := 2 * math.Pi * random.Float64()
	reach := newWobble(random, wanderHz)
	shift := newWobble(random, wanderHz)
	return func(ageS float64) (rightMM, lagS float64) {
		onset := ease(ageS / onsetS)
		sin, cos := math.Sincos(start + 2*math.Pi*hz*ageS + phaseWander*shift.at(ageS))
		amplitudeMM := reachMM * (1 + reachWander*reach.at(ageS))
		return onset * amplitudeMM * sin, onset * surgeS * 2 * sin * cos
	}
}

func newKicks(random *rand.Rand, reachMM float64) course {
	const (
		kickS       = 0.1 // how long a kick lasts
		slowing     = 0.2 // the share of the rise speed that is lost in the middle of a kick
		lagPerKickS = slowing * kickS / easePeakSlope
		reachWander = 0.4 // how much one kick differs from another, as a share of the reach
	)
	firstS := Range{Min: 0.06, Max: 0.14}.draw(random) // early enough to happen within a small frame
	periodS := kickS + Range{Min: 0.02, Max: 0.1}.draw(random)
	firstSide := float64(random.IntN(2))
	reach := newWobble(random, Range{Min: 1, Max: 3})
	// placeMM returns where a number of kicks leave the bubble: on each side in turn.
	placeMM := func(kicks float64) float64 {
		if kicks == 0 {
			return 0
		}
		side := 1 - 2*math.Mod(kicks+firstSide, 2)
		return side * reachMM * (1 + reachWander*reach.at(kicks*periodS))
	}
	return func(ageS float64) (rightMM, lagS float64) {
		if ageS < firstS {
			return 0, 0
		}
		done, part := math.Modf((ageS - firstS) / periodS)
		progress := ease(part * periodS / kickS)
		from, to := placeMM(done), placeMM(done+1)
		return from + progress*(to-from), (done + progress) * lagPerKickS
	}
}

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
