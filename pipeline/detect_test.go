package pipeline

import (
	"image"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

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
	truth := []phantom.Bubble{{X: 260, Y: 180, A: 30, B: 30}}
	frame := asImage(camera, camera.Frame(0, truth)).Crop(image.Rect(130, 70, 390, 330))
	for _, method := range methods {
		found := detect(t, new(Detector), frame, nil, defaults(method)).Bubbles
		if len(found) != 1 || math.Hypot(found[0].XPx-260, found[0].YPx-180) > 1.5 {
			t.Errorf("%s found %d bubbles: %+v", method, len(found), found)
		}
	}
}

func TestDegenerateFramesGiveNoBubblesOrAnError(t *testing.T) {
	camera := phantom.Camera{Size: image.Pt(90, 70)}
	filled := func(values ...float32) Image { return asImage(camera, slices.Repeat(values, 6300)) }
	featureless := []Image{
		filled(0), filled(65535), filled(0, 1), filled(1e-42, 0, 0), filled(-3e38, 3e38, 1),
	}
	unusable := []Image{
		{},
		filled(float32(math.NaN())),
		{Pix: make([]float32, 10), Stride: 90, Rect: image.Rect(0, 0, 90, 70)},
	}
	for _, method := range methods {
		for _, frame := range featureless {
			result, err := new(Detector).Detect(frame, nil, defaults(method))
			if len(result.Bubbles) > 0 || math.IsNaN(result.Noise) || math.IsInf(result.Noise, 0) {
				t.Errorf("%s, %v: %+v, error %v", method, frame.Pix[:3], result, err)
			}
		}
		for _, frame := range unusable {
			if _, err := new(Detector).Detect(frame, nil, defaults(method)); err == nil {
				t.Errorf("%s accepted a frame of %v with %d values", method, frame.Rect, len(frame.Pix))
			}
		}
	}
}
