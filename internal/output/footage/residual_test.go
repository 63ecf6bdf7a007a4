package footage_test

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/pipeline"
)

// slanting returns lobed bubbles that move by 0.7 diameters in an exposure, as much sideways as upward.
// They enter at the lower left, and at the lower right in turn.
func slanting(size int, frame int) (bubbles []phantom.Bubble) {
	const speed, period = 28, 7 // in pixels a frame along each axis, and in frames
	for id := -2; id*period <= frame; id++ {
		way := speed*float64(frame-id*period) + 5*float64(id%5) - 60
		b := phantom.Bubble{
			ID: id, X: way, Y: float64(size) - way, A: 32, B: 24, TiltDeg: 20,
			Lobes: [2]float64{0.08, 0.04}, VX: speed, VY: -speed,
		}
		if id%2 != 0 {
			b.X, b.VX = float64(size)-way, -speed
		}
		if way < float64(size)+60 {
			bubbles = append(bubbles, b)
		}
	}
	return bubbles
}

// A meanSquare is that of the pixels within some outlines.
type meanSquare struct{ sum, count float64 }

func (s *meanSquare) add(m pipeline.Image, o shape.Outline) {
	for _, run := range o.Pixels() {
		for x := run.X0; x < run.X1; x++ {
			s.sum += math.Pow(float64(at(m, x, run.Y)), 2)
			s.count++
		}
	}
}

func (s *meanSquare) root() float64 { return math.Sqrt(s.sum / s.count) }

func TestTheResidualOfBrightSlantingLobedBubblesIsNoise(t *testing.T) {
	testlab.Slow(t)
	const size, frames = 360, 40
	bright := phantom.Camera{Size: image.Pt(size, size), Dose: 400, BlurPx: 1.5}
	r := newRig(t, bright, frames, func(number int) []float32 {
		return bright.Frame(number, slanting(size, number))
	})
	// Without a dark the response's curvature is not tied to the contrast, and has to be found again.
	for name, sets := range map[string][]string{"with a dark": nil, "without a dark": {"dark="}} {
		t.Run(name, func(t *testing.T) {
			r.run(sets...)
			film := r.film()
			var inside, liquid meanSquare
			for number, rows := range r.tracks() {
				residual, err := film.Residual(t.Context(), number, rows)
				r.must(err)
				for _, row := range rows {
					inside.add(residual, row.Outline())
				}
				// No bubble passes the middle of the lower edge.
				liquid.add(residual, shape.Ellipse(size/2, size-25, 20, 20, 0, 32))
			}
			// The bubbles let about a quarter more neutrons through, so their noise is 1.1 times the liquid's.
			ratio := inside.root() / liquid.root()
			if !(ratio < 1.25) {
				t.Errorf("the residual is %.4f in bubbles, and %.4f in the liquid", inside.root(), liquid.root())
			}
		})
	}
}
