package validation

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/pipeline"
)

func TestMetricsAgreeWithClosedForms(t *testing.T) {
	circle := func(x, y, r float64) shape.Outline { return shape.Ellipse(x, y, r, r, 0, 720) }
	// Two equal circles, whose centres are k radii apart, share this much of their area.
	const k = 0.25 // the displacement of (6, 8) over the radius
	shared := 2/math.Pi*math.Acos(k/2) - k/math.Pi*math.Sqrt(1-k*k/4)
	// Each side of a square of equal area cuts a segment off the unit circle.
	half := float32(20 * math.Sqrt(math.Pi))
	square := shape.Outline{
		X: []float32{100 - half, 100 + half, 100 + half, 100 - half},
		Y: []float32{90 - half, 90 - half, 90 + half, 90 + half},
	}
	segment := math.Acos(math.Sqrt(math.Pi)/2) - math.Sqrt(math.Pi)/2*math.Sqrt(1-math.Pi/4)
	for name, c := range map[string]struct {
		found shape.Outline
		want  Errors
	}{
		"displaced":  {circle(106, 82, 40), Errors{SDelta: 200 * (1 - shared), X: 15, Y: 20}},
		"concentric": {circle(100, 90, 36), Errors{SDelta: 19, Area: 19, Radius: 10}},
		"square":     {square, Errors{SDelta: 800 * segment / math.Pi, Circularity: 100 - 50*math.Sqrt(math.Pi)}},
	} {
		got, want := Compare(c.found, circle(100, 90, 40)), c.want
		offInSize := math.Abs(got.Area-want.Area) + math.Abs(got.Radius-want.Radius)
		offInForm := math.Abs(got.Circularity - want.Circularity)
		offInPlace := math.Abs(got.X-want.X) + math.Abs(got.Y-want.Y)
		if math.Abs(got.SDelta-want.SDelta) > 0.15 || offInSize+offInForm+offInPlace > 0.01 {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestTheFittedCircleFindsTheCentreOfAnArc(t *testing.T) {
	arc := shape.Ellipse(70, 50, 30, 30, 0, 100)
	arc.X, arc.Y = arc.X[:70], arc.Y[:70]
	if m := fittedCircle(arc, 30).Measure(); math.Hypot(m.X-70, m.Y-50) > 0.01 {
		t.Errorf("%+v", m)
	}
}

func TestSpeedsComeFromNeighbouringFramesAndIgnoreASlip(t *testing.T) {
	var path []Position
	for _, frame := range []int64{0, 1, 2, 3, 4, 5, 6, 7, 8, 20} {
		path = append(path, Position{frame, 3 * float64(frame), 4 * float64(frame)})
	}
	path[4].X += 30
	speeds := Speeds(path)
	if speed, ok := speeds[20]; ok {
		t.Errorf("a frame without neighbours has the speed %v", speed)
	}
	if speeds[0] != 5 || speeds[3] != 5 || speeds[5] != 5 || speeds[8] != 5 {
		t.Errorf("%v", speeds)
	}
}

func TestSynthesisContinuesTheBackgroundAndNeverCopiesTheCavity(t *testing.T) {
	p := imaging.NewPlane(90, 90)
	states := make([]state, 90*90)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range states {
		x, y := i%90, i/90
		switch {
		case math.Hypot(float64(x-60), float64(y-45)) < 15: // the cavity
			p.Row(y)[x] = 100
			states[i] = known
		case x > 30:
			p.Row(y)[x] = float32(5 + random.NormFloat64())
			states[i] = background
		}
	}
	if !synthesise(p, states, 150, 300) {
		t.Fatal("no background")
	}
	var work imaging.Workspace
	filled := new(imaging.Plane).Crop(p, image.Rect(0, 0, 30, 90))
	_, peak := filled.Range()
	noise := float64(work.Noise(filled, 2))
	if peak > 10 || math.Abs(filled.Mean()-5) > 0.1 || math.Abs(noise-1) > 0.15 {
		t.Errorf("mean %v, noise %v, peak %v", filled.Mean(), noise, peak)
	}
}

func TestATiltedBodyIsFoundOnBothAxesAndEmptyAirIsNot(t *testing.T) {
	const width, height, frame = 520, 400, 7
	camera := phantom.Typical(width, height)
	body := phantom.Body{TopSpeedMMS: 100, SwingMM: 10, TiltDeg: 12}
	e := Experiment{
		Settings: DefaultSettings,
		Filters:  pipeline.DefaultSettings(pipeline.MethodMRIF, phantom.PixelSizeMM, 7),
		CavityMM: phantom.CavityMM,
		Moving:   true,
	}
	observe := func(transmission []float64) Observation {
		t.Helper()
		picture := pipeline.Image{
			Pix:    camera.Expose(0, transmission),
			Stride: width,
			Rect:   image.Rect(0, 0, width, height),
		}
		seen, err := new(Observer).Observe(new(pipeline.Detector), picture, nil, e)
		if err != nil {
			t.Fatalf("%s axis: %v", e.Axis, err)
		}
		return seen
	}
	x, y := body.Centre(camera.Size, frame)
	truth := shape.Ellipse(x, y, e.cavityPx()/2, e.cavityPx()/2, 0, 90)
	for _, axis := range []string{shortAxis, longAxis} {
		e.Axis = axis
		seen := observe(body.Transmission(camera.Size, frame))
		if fit := seen.Outlines[fitMethod]; fit == nil || Compare(*fit, truth).SDelta > 10 {
			t.Errorf("%s axis: %+v", axis, seen)
		}
		if seen := observe(slices.Repeat([]float64{1}, width*height)); !seen.OutOfView {
			t.Errorf("%s axis, in air: %+v", axis, seen)
		}
	}
}

func TestTheSmallestRectangleAroundARectangleHasItsAngle(t *testing.T) {
	rectangle := shape.Outline{X: []float32{0, 200, 175, -25}, Y: []float32{0, 50, 150, 100}}
	if angle := minimumAreaAngle(rectangle.Pixels()); math.Abs(angle-math.Atan(0.25)) > 0.01 {
		t.Errorf("angle %v", angle)
	}
}
