package pipeline

import (
	"image"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

var (
	methods = []string{MethodFit, MethodMRIF}
	chain   = phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 28}
)

func asImage(camera phantom.Camera, counts []float32) Image {
	return Image{Pix: counts, Stride: camera.Size.X, Rect: image.Rectangle{Max: camera.Size}}
}

func calibrate(tb testing.TB, camera phantom.Camera) *Calibration {
	tb.Helper()
	c, err := NewCalibration(new(asImage(camera, camera.Dark())), new(asImage(camera, camera.Flat())), defaults(MethodMRIF).Preprocess)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func defaults(method string) Settings { return DefaultSettings(method, phantom.PixelSizeMM, 7) }

func BenchmarkDetect(b *testing.B) {
	camera := phantom.Typical(720, 880)
	calibration := calibrate(b, camera)
	var frames []Image
	for i := range 10 {
		frames = append(frames, asImage(camera, camera.Frame(i, chain.At(camera.Size, i))))
	}
	for _, method := range methods {
		b.Run(method, func(b *testing.B) {
			var d Detector
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if _, err := d.Detect(frames[i%len(frames)], calibration, defaults(method)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
