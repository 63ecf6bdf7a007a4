package fit

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

func TestTheOutlineHasTheEllipsesAreaAndAxesInTheLargerImage(t *testing.T) {
	b := Bubble{dome: spheroid{x: 20, y: 30, a: 9, b: 4, tilt: math.Pi / 6}.dome()}
	m := b.Outline(Grid{Origin: image.Pt(100, 50), Bin: 2}).Measure()
	// A polygon with its vertices on the ellipse would have 0.7 less area.
	near(t, "the area", m.Area, math.Pi*18*8, 0.01)
	near(t, "x", m.X, 140.5, 1e-3)
	near(t, "y", m.Y, 110.5, 1e-3)
	near(t, "the major axis", m.Major, 36, 1e-3)
	near(t, "the minor axis", m.Minor, 16, 1e-3)
	near(t, "the tilt", m.TiltDeg, -30, 1e-3) // y points down
}

func TestTheOutlineFollowsEachHarmonicCounterClockwise(t *testing.T) {
	const cosine, sine = 0.1, -0.05
	for h := range kernel.Harmonics {
		b := Bubble{dome: sphere(0, 0, 10).dome()}
		b.dome[kernel.Lobes+2*h], b.dome[kernel.Lobes+2*h+1] = cosine, sine
		outline := b.Outline(Grid{Bin: 1})
		for i := range outline.X {
			// With y down, an angle that falls runs counter-clockwise as displayed.
			angle := -2 * math.Pi * float64(i) / float64(len(outline.X))
			order := float64(3 + h)
			r := 10 * (1 + cosine*math.Cos(order*angle) + sine*math.Sin(order*angle))
			// The polygon is grown by 0.08% to keep the area.
			near(t, "x", float64(outline.X[i]), r*math.Cos(angle), 0.01)
			near(t, "y", float64(outline.Y[i]), r*math.Sin(angle), 0.01)
		}
	}
}

func TestErrorsFollowFromTheCovariance(t *testing.T) {
	// A11 = 1/a is uncertain by 2% and A22 = 1/b by 3%, with a correlation of a half.
	const errorA, errorB, shared = 0.02, 0.03, 0.5 * 0.02 * 0.03
	const a, b = 10, 5
	bubble := Bubble{dome: spheroid{a: a, b: b}.dome()}
	covariance := &bubble.covariance
	covariance[kernel.CentreX][kernel.CentreX] = 0.3 * 0.3
	covariance[kernel.CentreY][kernel.CentreY] = 0.4 * 0.4
	covariance[kernel.A11][kernel.A11] = errorA * errorA / (a * a)
	covariance[kernel.A22][kernel.A22] = errorB * errorB / (b * b)
	covariance[kernel.A11][kernel.A22] = shared / (a * b)
	covariance[kernel.A22][kernel.A11] = shared / (a * b)
	bubble.dome[kernel.Amplitude], bubble.dome[kernel.Curvature] = 50, 0.5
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
