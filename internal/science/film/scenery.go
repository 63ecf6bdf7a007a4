package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A Shift is how far the vessel has moved in the picture. The json tags name its stored columns.
type Shift struct {
	X float64 `json:"shift_x"` // to the right
	Y float64 `json:"shift_y"` // downward
}

// Plus returns the sum of two shifts.
func (s Shift) Plus(other Shift) Shift { return Shift{s.X + other.X, s.Y + other.Y} }

// Times returns a multiple of a shift.
func (s Shift) Times(factor float64) Shift {
	return Shift{float64(factor * s.X), float64(factor * s.Y)}
}

// axes counts x and y, in that order.
const axes = 2

// A Scenery is what stands still in the vessel during one frame range: the coarse background, with the
// vessel in its mean place. The json tags name its stored columns.
type Scenery struct {
	storedPlane
	// Bin is the side of a pixel in raw pixels, and Radius is that of a typical bubble in those pixels.
	Bin    int64   `json:"bin"`
	Radius float64 `json:"radius"`
	// Floor is as in Findings.
	Floor float64 `json:"floor"`
	// Noise is that of a flattened frame: the deviation of the white noise that would disturb a bubble as much.
	Noise float64 `json:"noise"`
	// Frames counts the frames that the image is the mean of.
	Frames int64 `json:"frames"`
	// Shakes has an element for each axis if the vessel moves within the range, and else none.
	Shakes []Shake `json:"shakes"`
}

// A Shake is how the vessel moves along one axis. The json tags name its stored columns.
type Shake struct {
	// Variance is that of the shift, in square pixels of the scenery; 0 if the shift is not measured.
	Variance float64 `json:"variance"`
	// Weights is one over the variance with which each band of rows tells the shift.
	Weights []float32 `json:"weights"`
}

// Moves reports whether the frames of the scenery's range are steadied. The scenery may be nil.
func (s *Scenery) Moves() bool { return s != nil && len(s.Shakes) > 0 }

// Around returns the mean background in a square within a distance of a place, and what a frame is divided by
// there. Lengths are in raw pixels, from the centre of the crop's first pixel.
func (s *Scenery) Around(x, y, distance float64) (background, divisor float64) {
	width := int(s.Width)
	span := func(centre float64, count int) (first, end int) {
		index := func(coordinate float64) int { return min(max(int((coordinate+0.5)/float64(s.Bin)), 0), count-1) }
		return index(centre - distance), index(centre+distance) + 1
	}
	left, right := span(x, width)
	top, bottom := span(y, len(s.Pixels)/width)
	for row := top; row < bottom; row++ {
		background += imaging.Sum(s.Pixels[row*width:][left:right])
	}
	background /= float64((right - left) * (bottom - top))
	return background, max(background, s.Floor)
}

// ShiftTo returns how far the vessel has moved from one scenery to a later one, in raw pixels. The search
// starts from a guess. The shift along an axis is 0 unless it is significant, or the vessel is known to move.
func (s *Scenery) ShiftTo(later *Scenery, guess Shift) Shift {
	// A shift is significant from so many standard errors on, and from so many raw pixels on.
	const sigmas, leastPx = 4, 0.5
	a, image := newAligner(s), later.plane()
	noiseShare := 1/float64(s.Frames) + 1/float64(later.Frames) // of a frame's variance
	shift := [axes]float64{guess.X / float64(s.Bin), guess.Y / float64(s.Bin)}
	var errors [axes]float64
	for range maxAlignments {
		sums := a.compare(image, Shift{shift[0], shift[1]})
		settled := true
		for axis := range axes {
			step, standardError := confirmedStep(sums[axis], axis, noiseShare)
			if errors[axis] = standardError; standardError < maxStep {
				shift[axis] += min(max(step, -maxStep), maxStep)
				settled = settled && math.Abs(step) < settledStep
			}
		}
		if !settled {
			continue
		}
		for axis := range axes {
			isClear := math.Abs(shift[axis]) > max(sigmas*errors[axis], leastPx/float64(s.Bin))
			if !isClear && !s.Moves() && !later.Moves() {
				shift[axis] = 0
			}
		}
		return Shift{shift[0], shift[1]}.Times(float64(s.Bin))
	}
	return guess // the two show different things
}

// confirmedStep returns the shift along an axis that the bands agree on. The band that tells most may be a
// free surface, so it counts only as far as the bands apart from it confirm it. The standard error is theirs.
func confirmedStep(sums [bands]bandSums, axis int, noiseShare float64) (step, standardError float64) {
	const sigmas = 3
	strongest := 0
	for band := range sums {
		if sums[band].slopes[axis] > sums[strongest].slopes[axis] {
			strongest = band
		}
	}
	var all, others bandSums
	for band, sum := range sums {
		all.add(sum, 1)
		if areApart(band, strongest) {
			others.add(sum, 1)
		}
	}
	step, variance := others.estimate(axis)
	standardError = math.Sqrt(noiseShare * variance)
	if precise, _ := all.estimate(axis); math.Abs(precise-step) < sigmas*standardError {
		step = precise
	}
	return step, standardError
}
