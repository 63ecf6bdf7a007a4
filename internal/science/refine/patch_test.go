package refine

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

func TestAPackedPatchKeepsItsPixelsWithinAQuantum(t *testing.T) {
	const amplitude, noise = 40, 3
	rect := image.Rect(5, 7, 18, 16)
	for _, c := range []struct{ level, span float64 }{{100, 60}, {0, 60}, {-30, 60}, {1e-9, 60}, {100, 0}} {
		t.Run(fmt.Sprintf("background %g and span %g", c.level, c.span), func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 1))
			p := fit.Patch{Dome: dome{kernel.Amplitude: amplitude}, Background: c.level, Noise: noise, Rect: rect}
			for i := range rect.Dx() * rect.Dy() {
				p.Pixels = append(p.Pixels, float32(c.level+c.span*(random.Float64()-0.2)))
				if i%11 == 0 {
					p.Pixels[i] = float32(math.NaN())
				}
			}
			packed := Pack(p)
			if packed.rect() != rect {
				t.Fatalf("the patch covers %v, want %v", packed.rect(), rect)
			}
			// Pixels, noise and amplitude share one unit, which is the background if that is bright.
			unit := amplitude / packed.dome()[kernel.Amplitude]
			if !(unit > 0) || c.level > amplitude && math.Abs(unit-c.level) > 1e-4 {
				t.Fatalf("the unit is %v", unit)
			}
			near(t, "the noise", packed.Noise*unit, noise, 1e-5)

			values, seen := make([]float32, len(p.Pixels)), make([]float32, len(p.Pixels))
			for line := range rect.Dy() {
				first := line * rect.Dx()
				packed.unpackRow(values[first:][:rect.Dx()], seen[first:], rect.Min.X, rect.Min.Y+line)
			}
			quantum := max(c.span/math.MaxUint16, 1e-30)
			for i, want := range p.Pixels {
				if math.IsNaN(float64(want)) {
					near(t, "the weight of a blind pixel", float64(seen[i]), 0, 0)
					continue
				}
				near(t, "the weight of a pixel", float64(seen[i]), 1, 0)
				near(t, "a pixel", float64(values[i])*unit, float64(want)-c.level, quantum)
			}
		})
	}
}
