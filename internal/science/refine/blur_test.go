package refine

import (
	"fmt"
	"image"
	"math"
	"testing"
)

// A straight path (dx, dy) has the variances dx²/12 and dy²/12, and the covariance dx·dy/12.
func TestTheBlurHasUnitSumAndTheVariancesOfAStraightPath(t *testing.T) {
	// Rounding to whole pixels changes a variance along the path by less than 1/6, and sharing between
	// two pixels adds at most 1/4 across it.
	const along, across = 1.0 / 6, 1.0 / 4
	var b blur
	for _, length := range []float64{0, 0.6, 1.5, 4, 9.3, 30} {
		for degrees := 0.0; degrees < 360; degrees += 15 {
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			dx, dy := length*cos, length*sin
			border := b.set(dx, dy, false)
			reached := image.Rectangle{Min: border.Mul(-1), Max: border.Add(image.Pt(1, 1))}
			of := fmt.Sprintf(" of %g pixels at %g°", length, degrees)
			var sum, xx, xy, yy float64
			for _, tap := range b.taps {
				if tap.weight < 0 || !tap.In(reached) {
					t.Errorf("the tap %+v%s is negative, or beyond the border %v", tap, of, border)
				}
				x, y, weight := float64(tap.X), float64(tap.Y), 2*tap.weight // a tap takes two pixels
				sum += weight
				xx += weight * x * x
				xy += weight * x * y
				yy += weight * y * y
			}
			near(t, "the sum"+of, sum, 1, 1e-12)
			near(t, "the variance in x"+of, xx, dx*dx/12, along+across)
			near(t, "the variance in y"+of, yy, dy*dy/12, along+across)
			near(t, "the covariance"+of, xy, dx*dy/12, along)
		}
	}
}
