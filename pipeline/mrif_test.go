package pipeline

import (
	"image"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

func outlines(bubbles []Bubble) (all []shape.Outline) {
	for _, b := range bubbles {
		all = append(all, shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx})
	}
	return all
}

func detect(t *testing.T, d *Detector, frame Image, c *Calibration, s Settings) Result {
	t.Helper()
	result, err := d.Detect(frame, c, s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// film scores the frames of a scene, and passes each true detection to found.
func film(t *testing.T, camera phantom.Camera, s Settings, frames int, scene func(int) []phantom.Bubble, found func(Bubble, phantom.Bubble)) (score phantom.Score) {
	t.Helper()
	var d Detector
	calibration, margin := calibrate(t, camera), 0
	if s.Method == MethodMRIF {
		margin = int(s.diameterPx() / 3) // nearer the edge, a halo cannot close
	}
	for i := range frames {
		frame := asImage(camera, camera.Frame(i, scene(i)))
		bubbles := detect(t, &d, frame, calibration, s).Bubbles
		for k, truth := range score.Add(frame.Rect.Inset(margin), scene(i), outlines(bubbles)) {
			if truth != nil && found != nil {
				found(bubbles[k], *truth)
			}
		}
	}
	return score
}

func rising(camera phantom.Camera, c phantom.Chain) func(int) []phantom.Bubble {
	return func(i int) []phantom.Bubble { return c.At(camera.Size, i) }
}

func TestMRIFFindsBubblesOfTheSizeItIsToldOf(t *testing.T) {
	for _, diameter := range []float64{5, 7, 10} {
		camera := phantom.Typical(int(50*diameter), int(90*diameter))
		// Contrast grows with the diameter and area with its square; this dose keeps a bubble equally clear.
		camera.Dose *= math.Pow(7/diameter, 4)
		c := phantom.Chain{DiameterMM: diameter, SpeedMMS: 36 * diameter, SpacingMM: 4 * diameter}
		score := film(t, camera, DefaultSettings(MethodMRIF, phantom.PixelSizeMM, diameter), 12, rising(camera, c), nil)
		if score.RecallPct() < 85 || score.False > 1 || score.SDeltaPct() > 28 {
			t.Errorf("%v mm:\n%s", diameter, score)
		}
	}
}

func TestResultsDependNeitherOnTheInstructionSetNorOnEarlierFrames(t *testing.T) {
	defer kernel.Cap("avx512") //nolint:errcheck // The name is valid.
	camera, other := phantom.Typical(251, 333), phantom.Typical(300, 200)
	frame := asImage(camera, camera.Frame(0, chain.At(camera.Size, 3)))
	for _, method := range methods {
		want := detect(t, new(Detector), frame, nil, defaults(method))
		if len(want.Bubbles) == 0 {
			t.Fatal("no bubble to compare")
		}
		for _, level := range []string{"off", "avx2", "avx512"} {
			if err := kernel.Cap(level); err != nil {
				t.Fatal(err)
			}
			var d Detector
			detect(t, &d, asImage(other, other.Frame(1, chain.At(other.Size, 5))), nil, defaults(method))
			if got := detect(t, &d, frame, nil, defaults(method)); !reflect.DeepEqual(got, want) {
				t.Errorf("%s differs with %s", method, level)
			}
		}
	}
}

func TestACropReportsRawFrameCoordinates(t *testing.T) {
	camera := phantom.Typical(400, 400)
	camera.Dose = 20
	frame := asImage(camera, camera.Frame(0, []phantom.Bubble{{X: 260, Y: 180, A: 30, B: 30}})).Crop(image.Rect(130, 70, 390, 330))
	for _, method := range methods {
		found := detect(t, new(Detector), frame, nil, defaults(method)).Bubbles
		if len(found) != 1 || math.Hypot(found[0].XPx-260, found[0].YPx-180) > 1.5 {
			t.Errorf("%s found %d bubbles: %+v", method, len(found), found)
		}
	}
}

func TestMRIFDescendsFromOneLargeEstimateToTwoBubbles(t *testing.T) {
	camera := phantom.Typical(500, 500)
	camera.Dose = 20
	truth := []phantom.Bubble{{X: 250, Y: 170, A: 29, B: 29}, {X: 250, Y: 330, A: 29, B: 29}}
	var d Detector
	s := defaults(MethodMRIF)
	detect(t, &d, asImage(camera, camera.Frame(0, truth)), calibrate(t, camera), s)
	blob := shape.Ellipse(250, 250, 120, 60, 90, 64).Pixels()
	for depth, side := range map[int]int{1: 425, 6: 150} {
		s.MRIF.MaxDepth = depth
		// The same estimate twice must not give each bubble twice.
		found := d.mrif([]mask.Segment{blob, blob}, s)
		if len(found) != 2 || math.Abs(float64(found[0].window.Dx()-side)) > 20 {
			t.Errorf("depth %d: %d candidates, want two in windows of about %d", depth, len(found), side)
		}
	}
}

func TestLuminanceFilterDropsACandidateOnTheBackground(t *testing.T) {
	camera := phantom.Typical(300, 200)
	var d Detector
	s := defaults(MethodMRIF)
	detect(t, &d, asImage(camera, camera.Frame(0, []phantom.Bubble{{X: 80, Y: 100, A: 29, B: 29}})), nil, s)
	at := func(x float64) candidate {
		return candidate{Segment: shape.Ellipse(x, 100, 25, 25, 0, 64).Pixels(), window: d.masked.Bounds()}
	}
	if kept := d.luminanceFilter([]candidate{at(220), at(80)}, s.Luminance); len(kept) != 1 || kept[0].Bounds().Max.X > 150 {
		t.Errorf("kept %d", len(kept))
	}
}

func TestEachLogicalFilterRemovesItsOwnKind(t *testing.T) {
	s := defaults(MethodMRIF)
	s.Logical.MinXMM, s.Logical.MaxXMM, s.Logical.MinYMM, s.Logical.MaxYMM = 6, 30, 6, 24
	ellipse := func(x, y, a, b float64) Bubble { return newBubble(shape.Ellipse(x, y, a, b, 0, 64), s.PixelSizeMM) }
	kept := logicalFilters([]Bubble{
		ellipse(200, 400, 15, 15), ellipse(200, 400, 55, 55), ellipse(200, 400, 65, 15),
		ellipse(140, 400, 30, 30), ellipse(360, 400, 30, 30), ellipse(200, 460, 30, 30), ellipse(200, 290, 30, 30),
		ellipse(201, 400, 30, 30),
	}, image.Rect(100, 100, 500, 500), s)
	if len(kept) != 1 || math.Round(kept[0].XPx) != 201 {
		t.Errorf("kept %+v", kept)
	}
}

func TestCalibrationGivesTransmissionAndRepairsDeadPixels(t *testing.T) {
	camera := phantom.Camera{Size: image.Pt(32, 32)}
	dark, flat, raw := make([]float32, 1024), make([]float32, 1024), make([]float32, 1024)
	for i := range raw {
		dark[i] = float32(100 + i%7)
		flat[i], raw[i] = dark[i]+float32(1000+4*(i%5)), dark[i]+float32(250+i%5)
	}
	flat[40], flat[41], raw[500] = dark[40], 0, float32(math.NaN())
	s := defaults(MethodMRIF)
	c, err := NewCalibration(new(asImage(camera, dark)), new(asImage(camera, flat)), s.Preprocess)
	if err != nil {
		t.Fatal(err)
	}
	var d Detector
	result, err := d.preprocess(asImage(camera, raw), c, s.Preprocess)
	if low, high := d.work.Range(&d.frame); err != nil || result.Repaired != 3 || low < 0.24999 || high > 0.25001 {
		t.Errorf("transmission %v to %v, %d repaired, error %v", low, high, result.Repaired, err)
	}
	if _, err := NewCalibration(new(asImage(camera, flat)), new(asImage(camera, dark)), s.Preprocess); err == nil || !strings.Contains(err.Error(), "flat") {
		t.Errorf("dark and flat swapped: %v", err)
	}
}

func TestDegenerateFramesGiveNoBubblesOrAnError(t *testing.T) {
	camera := phantom.Camera{Size: image.Pt(90, 70)}
	filled := func(values ...float32) Image { return asImage(camera, slices.Repeat(values, 6300)) }
	for _, method := range methods {
		for _, frame := range []Image{filled(0), filled(65535), filled(0, 1), filled(1e-42, 0, 0), filled(-3e38, 3e38, 1)} {
			if result, err := new(Detector).Detect(frame, nil, defaults(method)); len(result.Bubbles) > 0 || math.IsNaN(result.Noise) || math.IsInf(result.Noise, 0) {
				t.Errorf("%s, %v: %+v, error %v", method, frame.Pix[:3], result, err)
			}
		}
		for _, frame := range []Image{{}, filled(float32(math.NaN())), {Pix: make([]float32, 10), Stride: 90, Rect: image.Rect(0, 0, 90, 70)}} {
			if _, err := new(Detector).Detect(frame, nil, defaults(method)); err == nil {
				t.Errorf("%s accepted a frame of %v with %d values", method, frame.Rect, len(frame.Pix))
			}
		}
	}
}
