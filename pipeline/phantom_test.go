package pipeline

import (
	"image"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// This file holds what the tests share: drawn frames, and ways to detect in them.

var (
	methods = []string{MethodFit, MethodMRIF}
	chain   = phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 28}
)

func asImage(camera phantom.Camera, counts []float32) Image {
	return Image{Pix: counts, Stride: camera.Size.X, Rect: image.Rectangle{Max: camera.Size}}
}

func calibrate(tb testing.TB, camera phantom.Camera) *Calibration {
	tb.Helper()
	dark, flat := asImage(camera, camera.Dark()), asImage(camera, camera.Flat())
	c, err := NewCalibration(&dark, &flat, defaults(MethodMRIF).Preprocess)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func defaults(method string) Settings { return DefaultSettings(method, phantom.PixelSizeMM, 7) }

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

// scoreFrames scores the frames of a scene, and passes each true detection to found.
func scoreFrames(
	t *testing.T, camera phantom.Camera, s Settings, frames int,
	scene func(frame int) []phantom.Bubble, found func(Bubble, phantom.Bubble),
) (score phantom.Score) {
	t.Helper()
	var d Detector
	calibration := calibrate(t, camera)
	margin := 0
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
