package fit

import (
	"image"
	"math"
	"slices"
	"testing"
)

func TestAPatchHoldsItsBubbleAndNotItsNeighbour(t *testing.T) {
	const sigma, rise = 0.5, 6
	own, neighbour := sphere(52, 46, 12), sphere(76, 50, 11)
	frame := noisy(radiograph(128, 96, rise, own, neighbour), sigma, 1, 1)
	blind := image.Rect(0, 0, 36, 30)
	o := usualOptions()
	o.Rise, o.RelativeNoise = rise, noiseMap(frame, blind, 0)
	s := newScene(frame, o)
	s.Propose(own.x, own.y, radius)
	s.Propose(neighbour.x, neighbour.y, radius)
	s.Refine()
	if len(s.Bubbles) != 2 {
		t.Fatalf("%d bubbles, want 2", len(s.Bubbles))
	}
	patch := s.Cut(slices.MinFunc(s.Bubbles, leftToRight))
	if wanted := image.Rect(35, 29, 72, 63); !wanted.In(patch.Rect) {
		t.Fatalf("the patch covers %v, want the bubble, a blind corner and a part of the neighbour", patch.Rect)
	}
	near(t, "the background", patch.Background, background, 0.2)
	near(t, "the noise", patch.Noise, sigma, 0.3*sigma)

	alone := radiograph(128, 96, rise, own)
	for i, v := range patch.Pixels {
		at := patch.Rect.Min.Add(image.Pt(i%patch.Rect.Dx(), i/patch.Rect.Dx()))
		if at.In(blind) != math.IsNaN(float64(v)) {
			t.Fatalf("the pixel at %v is %v, and the blind area is %v", at, v, blind)
		}
		if !at.In(blind) { // the neighbour would add up to 55
			near(t, "the pixel at "+at.String(), float64(v), float64(alone.At(at.X, at.Y)), 6*sigma)
		}
	}
}
