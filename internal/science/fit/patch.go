package fit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Patch is one bubble with the pixels around it, from which its neighbours are subtracted.
// It holds all that is needed to fit the bubble again.
type Patch struct {
	// Dome is the bubble as it was fitted, indexed as for kernel.Dome.
	Dome [kernel.Parameters]float64
	// Background is the value of the pixels under the dome.
	Background float64
	// Noise is the deviation of the white noise that would disturb the bubble as much as the real one.
	Noise float64

	// Rect is where the pixels lie in the scene.
	Rect image.Rectangle
	// Pixels are in reading order. Those in which the scene is blind are NaN.
	Pixels []float32
}

// Cut returns the patch of one of the scene's bubbles.
func (s *Scene) Cut(b *Bubble) Patch {
	r := s.surroundings([]parameters{b.dome})
	patch := Patch{
		Dome:       b.dome,
		Background: b.background,
		Noise:      s.pixelNoiseNear(r) * s.noise.at(b.dome.radius()) / s.noise.pixel,
		Rect:       r,
		Pixels:     make([]float32, r.Dx()*r.Dy()),
	}
	s.brush.reset(r, s.motionBlur)
	s.brush.evaluate(&b.dome)
	s.brush.derivative(patch.Pixels, kernel.Amplitude)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := patch.Pixels[(y-r.Min.Y)*r.Dx():][:r.Dx()]
		kernel.AddScaled(row, s.residual.Row(y)[r.Min.X:], row, float32(b.dome[kernel.Amplitude]))
		if s.RelativeNoise == nil {
			continue
		}
		for x, noise := range s.RelativeNoise.Row(y)[r.Min.X:r.Max.X] {
			if noise == 0 {
				row[x] = float32(math.NaN())
			}
		}
	}
	return patch
}

// Outline returns the outline of a dome, indexed as for kernel.Dome, in the raw frame.
func Outline(dome [kernel.Parameters]float64, grid Grid) shape.Outline {
	return (&Bubble{dome: dome}).Outline(grid)
}
