package model

import (
	"fmt"
	"image"
	"math"
	"slices"
	"testing"
)

// risingWeights returns the weights of the blur of a vertical displacement, from the middle outwards.
func risingWeights(length float64) []float32 {
	var r Renderer
	r.Cover(image.Rect(0, 0, 4, 4), length)
	return r.blur.weights
}

func TestMotionBlurWeighsEachPixelByItsShareOfThePath(t *testing.T) {
	// The first weight is half of the middle pixel's, which the convolution adds twice.
	for length, want := range map[float64][]float32{
		0:   {0.5},
		1:   {0.5},
		2:   {0.25, 0.25},
		3:   {1.0 / 6, 1.0 / 3},
		4:   {0.125, 0.25, 0.125},
		5.5: {1.0 / 11, 2.0 / 11, 2.0 / 11, 0.5 / 11},
	} {
		if got := risingWeights(length); !slices.Equal(got, want) {
			t.Errorf("a path of %v gives %v, want %v", length, got, want)
		}
	}
}

func TestMotionBlurKeepsTheLight(t *testing.T) {
	for length := 0.0; length < 50; length += 0.37 {
		sum := 0.0
		for _, weight := range risingWeights(length) {
			sum += 2 * float64(weight)
		}
		near(t, fmt.Sprintf("the sum for a path of %.2f", length), sum, 1, 1e-6)
	}
}

// A straight path (dx, dy) has the variances dx²/12 and dy²/12, and the covariance dx·dy/12.
func TestTheBlurHasUnitSumAndTheVariancesOfAStraightPath(t *testing.T) {
	// Rounding to whole pixels changes a variance along the path by less than 1/6, and sharing between
	// two pixels adds at most 1/4 across it.
	const along, across = 1.0 / 6, 1.0 / 4
	for _, length := range []float64{0, 0.6, 1.5, 4, 9.3, 30} {
		for degrees := 0.0; degrees < 360; degrees += 15 {
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			dx, dy := length*cos, length*sin
			border := blurBorder(dx, dy)
			reached := image.Rectangle{Min: border.Mul(-1), Max: border.Add(image.Pt(1, 1))}
			of := fmt.Sprintf(" of %g pixels at %g°", length, degrees)
			var sum, xx, xy, yy float64
			var widest image.Point
			eachTap(dx, dy, false, func(tap image.Point, weight float64) {
				widest = image.Pt(max(widest.X, tap.X, -tap.X), max(widest.Y, tap.Y, -tap.Y))
				if weight < 0 || !tap.In(reached) {
					t.Errorf("the tap %+v%s is negative, or beyond the border %v", tap, of, border)
				}
				x, y := float64(tap.X), float64(tap.Y)
				weight *= 2 // a tap takes two pixels
				sum += weight
				xx += weight * x * x
				xy += weight * x * y
				yy += weight * y * y
			})
			if widest != border {
				t.Errorf("the taps%s reach %v, and the border is %v", of, widest, border)
			}
			near(t, "the sum"+of, sum, 1, 1e-12)
			near(t, "the variance in x"+of, xx, dx*dx/12, along+across)
			near(t, "the variance in y"+of, yy, dy*dy/12, along+across)
			near(t, "the covariance"+of, xy, dx*dy/12, along)
		}
	}
}
