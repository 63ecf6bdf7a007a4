package phantom

import (
	"math"
	"math/rand/v2"

	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A Sway is a kind of sideways motion.
type Sway int

// The kinds of sideways motion.
const (
	Straight Sway = iota // every bubble takes the same vertical line
	Zigzag               // frequency and amplitude differ by bubble, and wander
	Kick                 // straight paths between kicks sideways, in which the rise slows by a fifth
)

// newCourse draws a course in mm.
func (v Vessel) newCourse(random *rand.Rand) solid.Course {
	reachShare := Range{Min: 0.7, Max: 1.3} // so that no two bubbles share a path
	reachMM := v.SwayMM * reachShare.draw(random)
	switch v.Sway {
	case Zigzag:
		return solid.NewZigzag(random, reachMM)
	case Kick:
		return newKicks(random, reachMM)
	default:
		return func(float64) (float64, float64) { return 0, 0 }
	}
}

func newKicks(random *rand.Rand, reachMM float64) solid.Course {
	const (
		kickS       = 0.1 // how long a kick lasts
		slowing     = 0.2 // the share of the rise speed that is lost in the middle of a kick
		lagPerKickS = slowing * kickS / solid.EasePeakSlope
		reachWander = 0.4 // how much one kick differs from another, as a share of the reach
	)
	firstS := Range{Min: 0.06, Max: 0.14}.draw(random) // early enough to happen within a small frame
	periodS := kickS + Range{Min: 0.02, Max: 0.1}.draw(random)
	firstSide := float64(random.IntN(2))
	reach := solid.NewWobble(random, 1, 3)
	// placeMM returns where a number of kicks leave the bubble: on each side in turn.
	placeMM := func(kicks float64) float64 {
		if kicks == 0 {
			return 0
		}
		side := 1 - 2*math.Mod(kicks+firstSide, 2)
		return side * reachMM * (1 + reachWander*reach.At(kicks*periodS))
	}
	return func(ageS float64) (rightMM, lagS float64) {
		if ageS < firstS {
			return 0, 0
		}
		done, part := math.Modf((ageS - firstS) / periodS)
		progress := solid.Ease(part * periodS / kickS)
		from, to := placeMM(done), placeMM(done+1)
		return from + progress*(to-from), (done + progress) * lagPerKickS
	}
}
