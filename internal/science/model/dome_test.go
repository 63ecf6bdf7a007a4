package model

import (
	"image"
	"math"
	"testing"
)

// A spheroid has the semi-axes a, b and, along the beam, a. The first is turned by tilt radians from x
// towards y.
type spheroid struct{ x, y, a, b, tilt float64 }

func sphere(x, y, r float64) spheroid { return spheroid{x: x, y: y, a: r, b: r} }

// near fails unless got is within tolerance of want. NaN is near nothing.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

// exactly is the tolerance where only float64's rounding may differ.
const exactly = 1e-9

// dome returns the spheroid's ellipse as a Dome: A is R·diag(1/a, 1/b)·Rᵀ for the rotation R.
func (s spheroid) dome() Dome {
	sin, cos := math.Sincos(s.tilt)
	return Dome{
		CentreX: s.x,
		CentreY: s.y,
		A11:     cos*cos/s.a + sin*sin/s.b,
		A12:     cos * sin * (1/s.a - 1/s.b),
		A22:     sin*sin/s.a + cos*cos/s.b,
	}
}

// rimPoint returns a point of the spheroid's outline, by the ellipse's parametric form.
func (s spheroid) rimPoint(angle float64) (x, y float64) {
	sin, cos := math.Sincos(s.tilt)
	u, v := s.a*math.Cos(angle), s.b*math.Sin(angle)
	return s.x + u*cos - v*sin, s.y + u*sin + v*cos
}

func TestAxesAndRadiusAreThoseOfTheEllipse(t *testing.T) {
	for _, tilt := range []float64{0, 0.4, -1.1, math.Pi / 2} {
		p := spheroid{a: 9, b: 4, tilt: tilt}.dome()
		major, minor := p.SemiAxes()
		cos, sin := p.Direction()
		near(t, "the major semi-axis", major, 9, exactly)
		near(t, "the minor semi-axis", minor, 4, exactly)
		near(t, "the radius", p.Radius(), 6, exactly)
		// An axis has no sense, so the direction may be the opposite one.
		near(t, "the cosine to the true axis", math.Abs(cos*math.Cos(tilt)+sin*math.Sin(tilt)), 1, exactly)
	}
}

func TestDistanceIsOneOnTheEllipse(t *testing.T) {
	truth := spheroid{x: 20, y: -7, a: 9, b: 4, tilt: 0.4}
	p := truth.dome()
	for angle := 0.0; angle < 2*math.Pi; angle += 0.7 {
		x, y := truth.rimPoint(angle)
		near(t, "the distance of the rim", p.Distance(x, y), 1, exactly)
		near(t, "the distance halfway there", p.Distance((x+truth.x)/2, (y+truth.y)/2), 0.5, exactly)
	}
}

func TestSeparationIsOneWhereEllipsesTouch(t *testing.T) {
	flat := spheroid{a: 9, b: 4}.dome()
	beside, above, overlapping := sphere(12, 0, 3).dome(), sphere(0, -7, 3).dome(), sphere(6, 0, 3).dome()
	near(t, "the separation along the major axis", flat.Separation(&beside), 1, exactly)
	near(t, "the separation along the minor axis", above.Separation(&flat), 1, exactly)
	near(t, "the separation at half the distance", flat.Separation(&overlapping), 0.5, exactly)
	near(t, "the separation from itself", flat.Separation(&flat), 0, exactly)
}

func TestBoundsHoldTheScaledEllipseAndItsBlur(t *testing.T) {
	// The cosine of the tilt is 0.8, so the ellipse reaches √(8² + 3²) = 8.54
	// to each side, and √(6² + 4²) = 7.21 up and down.
	p := spheroid{x: 30, y: 40, a: 10, b: 5, tilt: math.Acos(0.8)}.dome()
	if got, want := p.Bounds(1, 0), image.Rect(21, 32, 40, 49); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := p.Bounds(2, 3), image.Rect(12, 22, 49, 59); got != want {
		t.Errorf("doubled and blurred by 3: got %v, want %v", got, want)
	}
}

func TestContrastIsTheAttenuationAlongTheDeepestPath(t *testing.T) {
	// Gas adds background·(exp(μ·d) − 1), which is a dome with the curvature μ·d.
	const depth, background = 0.7, 100
	p := Dome{Amplitude: background * depth, Curvature: depth}
	near(t, "the height", p.Height(), background*math.Expm1(depth), exactly)
	near(t, "the contrast", p.Contrast(background), depth, exactly)
	near(t, "the contrast against a negative background", p.Contrast(-background), 0, 0)
}

func TestRoughnessAddsTheAmplitudesOfTheHarmonics(t *testing.T) {
	var p Dome
	p[Lobes], p[Lobes+1] = 0.03, -0.04
	p[Parameters-1] = -0.02
	near(t, "the roughness", p.Roughness(), 0.05+0.02, exactly)
}
