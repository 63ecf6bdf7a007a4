package fit

import (
	"image"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// noiseMap returns a relative noise of 1, but for a rectangle.
func noiseMap(frame *imaging.Plane, r image.Rectangle, noise float32) *imaging.Plane {
	p := imaging.NewPlane(frame.W, frame.H).Fill(1)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			p.Row(y)[x] = noise
		}
	}
	return p
}

// unevenlyNoisy adds white noise of sigma times each pixel's relative noise.
func unevenlyNoisy(frame, relative *imaging.Plane, sigma float64, seed uint64) *imaging.Plane {
	result := noisy(imaging.NewPlane(frame.W, frame.H), sigma, 1, seed)
	for y := range frame.H {
		for x, noise := range result.Row(y) {
			result.Row(y)[x] = frame.At(x, y) + noise*relative.At(x, y)
		}
	}
	return result
}

func TestANoisyAreaGivesNoBubbleAndHidesNoneElsewhere(t *testing.T) {
	bubble := sphere(60, 64, radius)
	clean := radiograph(256, 128, 0, bubble)
	o := usualOptions()
	o.RelativeNoise = noiseMap(clean, image.Rect(180, 0, 256, 128), 6)
	for seed := range uint64(8) {
		checkShape(t, findOne(t, unevenlyNoisy(clean, o.RelativeNoise, 5, seed), o), bubble, 0.6)
	}
}

func TestSignificanceFallsWithTheNoiseOfABubblesPlace(t *testing.T) {
	const factor = 3
	clean := radiograph(256, 96, 0, sphere(50, 48, radius), sphere(210, 48, radius))
	o := usualOptions()
	o.RelativeNoise = noiseMap(clean, image.Rect(170, 0, 256, 96), factor)
	quiet, loud := findTwo(t, unevenlyNoisy(clean, o.RelativeNoise, 3, 1), o, leftToRight)
	near(t, "the ratio of the significances", quiet.Significance/loud.Significance, factor, 0.5)
}

func TestABlindAreaGivesNoBubble(t *testing.T) {
	seen := sphere(50, 48, radius)
	frame := noisy(radiograph(192, 96, 0, seen, sphere(150, 48, radius)), 3, 1, 1)
	o := usualOptions()
	o.RelativeNoise = noiseMap(frame, image.Rect(120, 0, 192, 96), 0)
	checkShape(t, findOne(t, frame, o), seen, 0.5)
}

func TestABubbleIsHiddenIfMoreThanASliverIsBlind(t *testing.T) {
	frame := emptyFrame(96, 96)
	bubble := &Bubble{dome: model.Circle(48, 47.5, radius, 0)}
	// A circle's segments of these heights have 0, 4, 20, 50 and 100% of its area.
	for blindRows, want := range map[int]bool{0: false, 2: false, 6: true, 12: true, 24: true} {
		o := usualOptions()
		o.RelativeNoise = noiseMap(frame, image.Rect(0, 0, 96, 48-radius+blindRows), 0)
		if got := newScene(frame, o).Hidden(bubble); got != want {
			t.Errorf("with %d blind rows, hidden is %v", blindRows, got)
		}
	}
	if newScene(frame, usualOptions()).Hidden(bubble) {
		t.Error("a bubble is hidden in a scene that is nowhere blind")
	}
}
