package pipeline_test

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"

	"github.com/bubblescan/bubblescan/pipeline"
)

func ExampleDetector_Detect() {
	// A noisy frame with one spherical bubble, 30 pixels in radius, at (120, 80).
	frame := pipeline.Image{Pix: make([]float32, 200*200), Stride: 200, Rect: image.Rect(0, 0, 200, 200)}
	noise := rand.New(rand.NewPCG(1, 2))
	for i := range frame.Pix {
		r := math.Hypot(float64(i%200-120), float64(i/200-80)) / 30
		depth := math.Sqrt(max(1-r*r, 0))
		frame.Pix[i] = float32(1000*math.Exp(0.35*depth) + 100*noise.NormFloat64())
	}

	const pixelSizeMM, typicalDiameterMM = 0.12, 7
	settings := pipeline.DefaultSettings(pipeline.MethodFit, pixelSizeMM, typicalDiameterMM)
	var detector pipeline.Detector
	result, err := detector.Detect(frame, nil, settings)
	if err != nil {
		fmt.Println(err)
	}
	for _, b := range result.Bubbles {
		fmt.Printf("at (%.0f, %.0f), radius %.0f\n", b.XPx, b.YPx, math.Sqrt(b.AreaPx/math.Pi))
	}
	// Output: at (120, 80), radius 30
}
