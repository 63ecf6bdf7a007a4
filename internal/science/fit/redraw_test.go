package fit

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

func TestAnOutlineGivesBackItsDome(t *testing.T) {
	grid := Grid{Origin: image.Pt(100, 30), Bin: 2}
	dome := parameters{kernel.CentreX: 40.3, kernel.CentreY: 25.8, kernel.A11: 0.06, kernel.A12: 0.01, kernel.A22: 0.09}
	copy(dome[kernel.Lobes:], []float64{0.04, -0.02, 0, 0.03})
	got := new(Scene).domeOf(Outline(dome, grid), grid)
	for k, want := range dome {
		tolerance := 0.003 // of a lobe: the second order of the lobes
		switch k {
		case kernel.CentreX, kernel.CentreY:
			tolerance = 0.05
		case kernel.A11, kernel.A12, kernel.A22:
			tolerance = 0.0003
		case kernel.Curvature, kernel.Softness:
			continue // an outline does not tell
		}
		if math.Abs(got[k]-want) > tolerance {
			t.Errorf("parameter %d is %.4f, want %v", k, got[k], want)
		}
	}
}

func TestTheTransmissionFollowsTheLawOfAttenuation(t *testing.T) {
	const radius, contrast = 20, 0.3
	var scene Scene
	scene.Reset(new(imaging.Workspace), imaging.NewPlane(100, 60).Fill(1), Options{Radius: radius, Blur: 0.3})
	var got imaging.Plane
	scene.Transmission(&got, []Measured{
		{Outline: shape.Ellipse(40, 30, radius, radius, 0, 256), Contrast: contrast},
		{Outline: shape.Ellipse(56, 30, radius, radius, 0, 256), Contrast: contrast},
	}, Grid{Bin: 1})
	depth := func(offset float64) float64 { return math.Sqrt(max(1-offset*offset/(radius*radius), 0)) }
	for _, x := range []float64{10, 28, 40, 48, 70, 90} {
		want := math.Exp(contrast * (depth(x-40) + depth(x-56)))
		if v := got.At(int(x), 30); math.Abs(float64(v)-want) > 0.002 {
			t.Errorf("the transmission at x = %v is %.4f, want %.4f", x, v, want)
		}
	}
}

func TestThePixelsGiveAContrastThatIsNotKnown(t *testing.T) {
	const radius, contrast, level = 15, 0.3, 200
	frame := imaging.NewPlane(100, 80)
	for y := range frame.H {
		for x := range frame.W {
			distance := math.Hypot(float64(x-50), float64(y-40)) / radius
			frame.Row(y)[x] = float32(level * math.Exp(contrast*math.Sqrt(max(1-distance*distance, 0))))
		}
	}
	var scene Scene
	scene.Reset(new(imaging.Workspace), frame, Options{Radius: radius, Blur: 0.3, Margin: 0.8})
	var got imaging.Plane
	scene.Transmission(&got, []Measured{{Outline: shape.Ellipse(50, 40, radius, radius, 0, 256)}}, Grid{Bin: 1})
	if fitted := math.Log(float64(got.At(50, 40))); math.Abs(fitted-contrast) > 0.01 {
		t.Errorf("the contrast is %.3f, want %v", fitted, contrast)
	}
}
