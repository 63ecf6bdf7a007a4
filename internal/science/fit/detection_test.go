package fit

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

func TestADoubledDetectionCoversTheSamePlaceWithTheUnhalvedBlur(t *testing.T) {
	const radius, blur = 8, 1.5 // in the halved image, and in the whole one
	whole := Options{Blur: blur}
	halved := whole.Halved()
	dome := [model.Parameters]float32{
		model.CentreX: 10, model.CentreY: -0.5, // the middle of the pixels 20 and 21, and the image's edge
		model.A11: 1.0 / radius, model.A22: 1.0 / radius,
		model.Softness: float32(model.SoftnessOf(halved.Blur, radius)),
	}
	s := Detection{Dome: dome[:]}
	s.Double()
	for k, want := range map[int]float64{
		model.CentreX: 20.5, model.CentreY: -0.5,
		model.A11: 0.5 / radius, model.A22: 0.5 / radius, model.Softness: model.SoftnessOf(blur, 2*radius),
	} {
		if got := float64(s.Dome[k]); math.Abs(got-want) > 1e-5 {
			t.Errorf("parameter %d is %v, want %v", k, got, want)
		}
	}
}
