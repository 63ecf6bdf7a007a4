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

func TestMetricsOfShapesWithAClosedForm(t *testing.T) {
	circle := func(x, y, r float64) shape.Outline { return shape.Ellipse(x, y, r, r, 0, 720) }
	const k = 0.25 // the displacement of (6, 8) over the radius
	half := float32(20 * math.Sqrt(math.Pi))
	square := shape.Outline{X: []float32{100 - half, 100 + half, 100 + half, 100 - half}, Y: []float32{90 - half, 90 - half, 90 + half, 90 + half}}
	segment := math.Acos(math.Sqrt(math.Pi)/2) - math.Sqrt(math.Pi)/2*math.Sqrt(1-math.Pi/4)
	for name, c := range map[string]struct {
		found shape.Outline
		want  Errors
	}{
		"displaced":  {circle(106, 82, 40), Errors{SDelta: 200 * (1 - 2/math.Pi*math.Acos(k/2) + k/math.Pi*math.Sqrt(1-k*k/4)), X: 15, Y: 20}},
		"concentric": {circle(100, 90, 36), Errors{SDelta: 19, Area: 19, Radius: 10}},
		"square":     {square, Errors{SDelta: 800 * segment / math.Pi, Circularity: 100 - 50*math.Sqrt(math.Pi)}},
	} {
		got, want := Compare(c.found, circle(100, 90, 40)), c.want
		if math.Abs(got.SDelta-want.SDelta) > 0.15 || math.Abs(got.Area-want.Area)+math.Abs(got.Radius-want.Radius)+math.Abs(got.Circularity-want.Circularity)+math.Abs(got.X-want.X)+math.Abs(got.Y-want.Y) > 0.01 {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestTheFittedCircleFindsTheCentreOfAnArc(t *testing.T) {
	arc := shape.Ellipse(70, 50, 30, 30, 0, 100)
	arc.X, arc.Y = arc.X[:70], arc.Y[:70]
	if m := FittedCircle(arc, 30).Measure(); math.Hypot(m.X-70, m.Y-50) > 0.01 {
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
	if _, alone := speeds[20]; alone || speeds[0] != 5 || speeds[3] != 5 || speeds[5] != 5 || speeds[8] != 5 {
		t.Errorf("%v", speeds)
	}
}

func TestSynthesisContinuesTheBackgroundAndNeverCopiesTheCavity(t *testing.T) {
	p, states, random := imaging.NewPlane(90, 90), make([]state, 90*90), rand.New(rand.NewPCG(1, 2))
	for i := range states {
		if x, y := i%90, i/90; math.Hypot(float64(x-60), float64(y-45)) < 15 {
			p.Row(y)[x], states[i] = 100, known
		} else if x > 30 {
			p.Row(y)[x], states[i] = float32(5+random.NormFloat64()), background
		}
	}
	if !synthesise(p, states, 150, 300) {
		t.Fatal("no background")
	}
	var work imaging.Workspace
	filled := new(imaging.Plane).Crop(p, image.Rect(0, 0, 30, 90))
	if _, high := work.Range(filled); high > 10 || math.Abs(filled.Mean()-5) > 0.1 || math.Abs(float64(work.Noise(filled, 2))-1) > 0.15 {
		t.Errorf("mean %v, noise %v, peak %v", filled.Mean(), work.Noise(filled, 2), high)
	}
}

func TestATiltedBodyIsFoundOnBothAxesAndEmptyAirIsNot(t *testing.T) {
	camera, body := phantom.Typical(520, 400), phantom.Body{TopSpeedMMS: 100, SwingMM: 10, TiltDeg: 12}
	frame := func(transmission []float64) pipeline.Image {
		return pipeline.Image{Pix: camera.Expose(0, transmission), Stride: 520, Rect: image.Rect(0, 0, 520, 400)}
	}
	for _, axis := range []string{"short", "long"} {
		e := Experiment{DefaultSettings, pipeline.DefaultSettings(pipeline.MethodMRIF, phantom.PixelSizeMM, 7), phantom.CavityMM, true}
		e.Axis = axis
		seen, err := new(Observer).Observe(new(pipeline.Detector), frame(body.Transmission(camera.Size, 7)), nil, e)
		x, y := body.Centre(camera.Size, 7)
		if err != nil || seen.Outlines[2] == nil || Compare(*seen.Outlines[2], shape.Ellipse(x, y, e.cavityPx()/2, e.cavityPx()/2, 0, 90)).SDelta > 10 {
			t.Errorf("%s axis: %+v, error %v", axis, seen, err)
		}
		if seen, err := new(Observer).Observe(new(pipeline.Detector), frame(slices.Repeat([]float64{1}, 520*400)), nil, e); err != nil || !seen.OutOfView {
			t.Errorf("%s axis, in air: %+v, error %v", axis, seen, err)
		}
	}
	if angle := minimumAreaAngle(shape.Outline{X: []float32{0, 200, 175, -25}, Y: []float32{0, 50, 150, 100}}.Pixels()); math.Abs(angle-math.Atan(0.25)) > 0.01 {
		t.Errorf("angle %v", angle)
	}
}
