package shape

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// compare allows each measure to be off by a share of its scale.
func compare(t *testing.T, got, want Measures, share float64) {
	t.Helper()
	for name, v := range map[string]struct{ got, want, scale float64 }{
		"x":         {got.X, want.X, 10},
		"y":         {got.Y, want.Y, 10},
		"tilt":      {math.Remainder(got.TiltDeg-want.TiltDeg, 180), 0, 90},
		"area":      {got.Area, want.Area, want.Area},
		"perimeter": {got.Perimeter, want.Perimeter, want.Perimeter},
		"major":     {got.Major, want.Major, want.Major},
		"minor":     {got.Minor, want.Minor, want.Minor},
	} {
		if !(math.Abs(v.got-v.want) <= share*v.scale) {
			t.Errorf("%s: got %v, want %v", name, v.got, v.want)
		}
	}
}

func TestEllipsesMeasureAsInGeometry(t *testing.T) {
	const a, b = 40.0, 25.0
	ramanujan := math.Pi * (3*(a+b) - math.Sqrt((3*a+b)*(a+3*b)))
	for _, tilt := range []float64{0, 30, -60, 90} {
		ellipse := Ellipse(300.3, 700.6, a, b, tilt, 720)
		want := Measures{
			X: 300.3, Y: 700.6,
			Major: 2 * a, Minor: 2 * b, TiltDeg: tilt,
			Area: math.Pi * a * b, Perimeter: ramanujan,
		}
		compare(t, ellipse.Measure(), want, 1e-4)
		compare(t, Trace(ellipse.Pixels()).Measure(), want, 0.01)
	}
}

func TestTiltIsCounterClockwiseAsDisplayed(t *testing.T) {
	risingToTheRight := Outline{X: []float32{0, 10, 11, 1}, Y: []float32{10, 0, 1, 11}}
	upright := Outline{X: []float32{0, 1, 1, 0}, Y: []float32{0, 0, 9, 9}}
	a, b := risingToTheRight.Measure().TiltDeg, upright.Measure().TiltDeg
	if math.Abs(a-45) > 1e-9 || b != 90 {
		t.Errorf("tilts %v and %v, want 45 and 90", a, b)
	}
}

func TestTraceEnclosesExactlyTheAreaOfAnySegment(t *testing.T) {
	for _, s := range []mask.Segment{
		{{Y: 3, X0: 4, X1: 5}},
		{{Y: 0, X0: 1, X1: 2}, {Y: 1, X0: 0, X1: 1}, {Y: 1, X0: 2, X1: 9}},
		Ellipse(50, 50, 30, 30, 0, 90).Pixels(),
	} {
		if got := Trace(s).Measure().Area; math.Abs(got-float64(s.Area())) > 0.01 {
			t.Errorf("area %v, want %d", got, s.Area())
		}
	}
}

func TestADiscHasCircularityOneAndASpheresVolume(t *testing.T) {
	m := Trace(Ellipse(50.2, 50.4, 30, 30, 0, 360).Pixels()).Measure()
	if math.Abs(m.Circularity()-1) > 0.005 || math.Abs(m.OblateVolume()/(4*math.Pi/3*27000)-1) > 0.01 {
		t.Errorf("circularity %v, volume %v", m.Circularity(), m.OblateVolume())
	}
}

func TestALumpyOutlineHasThePrincipalAxesOfItsPixels(t *testing.T) {
	radii := make([]float64, Rays)
	for k := range radii {
		angle := 2 * math.Pi * float64(k) / Rays
		radii[k] = 150 + 40*math.Cos(2*angle-1) + 15*math.Sin(3*angle)
	}
	outline := Star(300.3, 700.6, radii)
	var places []float64
	for _, run := range outline.Pixels() {
		for x := run.X0; x < run.X1; x++ {
			places = append(places, float64(x), float64(run.Y))
		}
	}
	pixels := mat.NewDense(len(places)/2, 2, places)
	var components stat.PC
	if !components.PrincipalComponents(pixels, nil) {
		t.Fatal("the pixels have no principal components")
	}
	var axes mat.Dense
	components.VectorsTo(&axes)
	variances := components.VarsTo(nil)

	got := outline.Measure()
	compare(t, got, Measures{
		X:         stat.Mean(mat.Col(nil, 0, pixels), nil),
		Y:         stat.Mean(mat.Col(nil, 1, pixels), nil),
		Area:      float64(len(places) / 2),
		Major:     4 * math.Sqrt(variances[0]),
		Minor:     4 * math.Sqrt(variances[1]),
		TiltDeg:   math.Atan2(-axes.At(1, 0), axes.At(0, 0)) * 180 / math.Pi,
		Perimeter: got.Perimeter, // which the pixels do not give
	}, 5e-3)
}
