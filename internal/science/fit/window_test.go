package fit

import (
	"fmt"
	"image"
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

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
		if got := motionBlur(length); !slices.Equal(got, want) {
			t.Errorf("a path of %v gives %v, want %v", length, got, want)
		}
	}
}

func TestMotionBlurKeepsTheLight(t *testing.T) {
	for length := 0.0; length < 50; length += 0.37 {
		sum := 0.0
		for _, weight := range motionBlur(length) {
			sum += 2 * float64(weight)
		}
		near(t, fmt.Sprintf("the sum for a path of %.2f", length), sum, 1, 1e-6)
	}
}

func TestDerivativesAgreeWithDifferencesOfTheBlurredDome(t *testing.T) {
	p := spheroid{x: 25.3, y: 34.6, a: 11, b: 8, tilt: 0.4}.dome()
	p[kernel.Amplitude] = 2
	p[kernel.Curvature] = 0.5
	p[kernel.Softness] = 0.4
	p[kernel.Lobes], p[kernel.Lobes+3] = 0.05, -0.03

	var w window
	w.reset(image.Rect(10, 20, 41, 50), motionBlur(5))
	derivative := func(p parameters, k int) []float32 {
		row := make([]float32, w.size())
		w.evaluate(&p, allButLobes)
		w.derivative(row, k)
		return row
	}
	for k := range p {
		// A step is short against the bend at the rim, and long against the rounding of the kernel's exp.
		step := 0.002
		switch k {
		case kernel.CentreX, kernel.CentreY:
			step *= 10 // about the radius
		case kernel.A11, kernel.A12, kernel.A22:
			step /= 10
		}
		below, above := p, p
		below[k] -= step
		above[k] += step
		low, high := derivative(below, kernel.Amplitude), derivative(above, kernel.Amplitude)
		// Over all pixels, since a difference is poor at a single pixel right on the rim.
		var errorNorm, norm float64
		for i, got := range derivative(p, k) {
			rise := above[kernel.Amplitude]*float64(high[i]) - below[kernel.Amplitude]*float64(low[i])
			want := rise / (2 * step)
			errorNorm = math.Hypot(errorNorm, float64(got)-want)
			norm = math.Hypot(norm, want)
		}
		near(t, fmt.Sprintf("the relative error of derivative %d", k), errorNorm/norm, 0, 0.01)
	}
}
