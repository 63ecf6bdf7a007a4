package fit

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// exactly is the tolerance where only float64's rounding may differ.
const exactly = 1e-9

// dome returns the spheroid's ellipse as parameters: A is R·diag(1/a, 1/b)·Rᵀ for the rotation R.
func (s spheroid) dome() parameters {
	sin, cos := math.Sincos(s.tilt)
	return parameters{
		kernel.CentreX: s.x,
		kernel.CentreY: s.y,
		kernel.A11:     cos*cos/s.a + sin*sin/s.b,
		kernel.A12:     cos * sin * (1/s.a - 1/s.b),
		kernel.A22:     sin*sin/s.a + cos*cos/s.b,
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
		major, minor := p.semiAxes()
		cos, sin := p.direction()
		near(t, "the major semi-axis", major, 9, exactly)
		near(t, "the minor semi-axis", minor, 4, exactly)
		near(t, "the radius", p.radius(), 6, exactly)
		// An axis has no sense, so the direction may be the opposite one.
		near(t, "the cosine to the true axis", math.Abs(cos*math.Cos(tilt)+sin*math.Sin(tilt)), 1, exactly)
	}
}

func TestDistanceIsOneOnTheEllipse(t *testing.T) {
	truth := spheroid{x: 20, y: -7, a: 9, b: 4, tilt: 0.4}
	p := truth.dome()
	for angle := 0.0; angle < 2*math.Pi; angle += 0.7 {
		x, y := truth.rimPoint(angle)
		near(t, "the distance of the rim", p.distance(x, y), 1, exactly)
		near(t, "the distance halfway there", p.distance((x+truth.x)/2, (y+truth.y)/2), 0.5, exactly)
	}
}

func TestSeparationIsOneWhereEllipsesTouch(t *testing.T) {
	flat := spheroid{a: 9, b: 4}.dome()
	beside, above, overlapping := sphere(12, 0, 3).dome(), sphere(0, -7, 3).dome(), sphere(6, 0, 3).dome()
	near(t, "the separation along the major axis", separation(&flat, &beside), 1, exactly)
	near(t, "the separation along the minor axis", separation(&above, &flat), 1, exactly)
	near(t, "the separation at half the distance", separation(&flat, &overlapping), 0.5, exactly)
	near(t, "the separation from itself", separation(&flat, &flat), 0, exactly)
}

func TestBoundsHoldTheScaledEllipseAndItsBlur(t *testing.T) {
	// The cosine of the tilt is 0.8, so the ellipse reaches √(8² + 3²) = 8.54
	// to each side, and √(6² + 4²) = 7.21 up and down.
	p := spheroid{x: 30, y: 40, a: 10, b: 5, tilt: math.Acos(0.8)}.dome()
	if got, want := p.bounds(1, 0), image.Rect(21, 32, 40, 49); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := p.bounds(2, 3), image.Rect(12, 22, 49, 59); got != want {
		t.Errorf("doubled and blurred by 3: got %v, want %v", got, want)
	}
}

func TestContrastIsTheAttenuationAlongTheDeepestPath(t *testing.T) {
	// Gas adds background·(exp(μ·d) − 1), which is a dome with the curvature μ·d.
	const depth = 0.7
	p := parameters{kernel.Amplitude: background * depth, kernel.Curvature: depth}
	near(t, "the height", p.height(), background*math.Expm1(depth), exactly)
	near(t, "the contrast", p.contrast(background), depth, exactly)
	near(t, "the contrast against a negative background", p.contrast(-background), 0, 0)
}

func TestRoughnessAddsTheAmplitudesOfTheHarmonics(t *testing.T) {
	var p parameters
	p[kernel.Lobes], p[kernel.Lobes+1] = 0.03, -0.04
	p[kernel.Parameters-1] = -0.02
	near(t, "the roughness", p.roughness(), 0.05+0.02, exactly)
}
