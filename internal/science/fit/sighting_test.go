package fit

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

func TestADoubledSightingCoversTheSamePlaceWithTheUnhalvedBlur(t *testing.T) {
	const radius, blur = 8, 1.5 // in the halved image, and in the whole one
	whole := Options{Blur: blur}
	halved := whole.Halved()
	dome := [kernel.Parameters]float32{
		kernel.CentreX: 10, kernel.CentreY: -0.5, // the middle of the pixels 20 and 21, and the image's edge
		kernel.A11: 1.0 / radius, kernel.A22: 1.0 / radius, kernel.Softness: float32(halved.softness(radius)),
	}
	s := Sighting{Dome: dome[:]}
	s.Double()
	for k, want := range map[int]float64{
		kernel.CentreX: 20.5, kernel.CentreY: -0.5,
		kernel.A11: 0.5 / radius, kernel.A22: 0.5 / radius, kernel.Softness: whole.softness(2 * radius),
	} {
		if got := float64(s.Dome[k]); math.Abs(got-want) > 1e-5 {
			t.Errorf("parameter %d is %v, want %v", k, got, want)
		}
	}
}
