package fit

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// exactly is the tolerance where only float64's rounding may differ.
const exactly = 1e-9

func TestErrorsFollowFromTheCovariance(t *testing.T) {
	// A11 = 1/a is uncertain by 2% and A22 = 1/b by 3%, with a correlation of a half.
	const errorA, errorB, shared = 0.02, 0.03, 0.5 * 0.02 * 0.03
	const a, b = 10, 5
	bubble := Bubble{dome: model.Dome{model.A11: 1.0 / a, model.A22: 1.0 / b}}
	covariance := &bubble.covariance
	covariance[model.CentreX][model.CentreX] = 0.3 * 0.3
	covariance[model.CentreY][model.CentreY] = 0.4 * 0.4
	covariance[model.A11][model.A11] = errorA * errorA / (a * a)
	covariance[model.A22][model.A22] = errorB * errorB / (b * b)
	covariance[model.A11][model.A22] = shared / (a * b)
	covariance[model.A22][model.A11] = shared / (a * b)
	bubble.dome[model.Amplitude], bubble.dome[model.Curvature] = 50, 0.5
	bubble.background = background

	// errorOfPowers is the relative error of aᵐ·bⁿ.
	errorOfPowers := func(m, n float64) float64 {
		return math.Sqrt(m*m*errorA*errorA + n*n*errorB*errorB + 2*m*n*shared)
	}
	got := bubble.Errors()
	near(t, "the error of x", got.X, 0.3, exactly)
	near(t, "the error of y", got.Y, 0.4, exactly)
	near(t, "the error of the radius", got.Radius, errorOfPowers(0.5, 0.5), 1e-6)
	near(t, "the error of the oblate volume", got.OblateVolume, errorOfPowers(2, 1), 1e-6)
	near(t, "the error of contrast times area", got.ContrastTimesArea, errorOfPowers(1, 1), 1e-6)
}
