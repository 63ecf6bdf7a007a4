package fit

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

func topToBottom(a, b *Bubble) int {
	_, ay := a.dome.Centre()
	_, by := b.dome.Centre()
	return cmp.Compare(ay, by)
}

// findTwo is findAll for a frame that must give two bubbles.
func findTwo(t *testing.T, frame *imaging.Plane, o Options, order func(a, b *Bubble) int) (first, second *Bubble) {
	t.Helper()
	bubbles := findAll(frame, o)
	if len(bubbles) != 2 {
		t.Fatalf("found %d bubbles, want 2", len(bubbles))
	}
	slices.SortFunc(bubbles, order)
	return bubbles[0], bubbles[1]
}

func TestASketchFindsWhatTheFullFitFinds(t *testing.T) {
	truths := []spheroid{
		sphere(30, 40, 8),
		{x: 80, y: 90, a: 16, b: 10, tilt: 0.4},
		sphere(130, 40, 12), sphere(153, 44, 11), // touching
		sphere(215, 85, 20),
	}
	clean := radiograph(256, 128, 0, truths...)
	for _, sigma := range []float64{1, 8} {
		for seed := range uint64(3) {
			for _, sketch := range []bool{false, true} {
				o := usualOptions()
				o.DetectOnly = sketch
				bubbles := findAll(noisy(clean, sigma, 1, seed), o)
				if len(bubbles) != len(truths) {
					t.Fatalf("noise %g, seed %d, sketch %v: %d bubbles, want %d",
						sigma, seed, sketch, len(bubbles), len(truths))
				}
				slices.SortFunc(bubbles, leftToRight)
				for i, b := range bubbles {
					checkShape(t, b, truths[i], 0.2+0.15*sigma)
				}
			}
		}
	}
}

// sphericalCap draws a sphere around (48, 56) that is cut off flat, so far below its centre.
func sphericalCap(r, below float64) *imaging.Plane {
	frame := radiograph(96, 96, 0, sphere(48, 56, r))
	for y := range frame.H {
		share := float32(min(max(56+below-float64(y)+0.5, 0), 1)) // of the row, above the cut
		for x, v := range frame.Row(y) {
			frame.Row(y)[x] = background + share*(v-background)
		}
	}
	return frame
}

// lumpy draws a sphere with a lump that points along the beam, and so leaves the outline round.
func lumpy() *imaging.Plane {
	frame := radiograph(96, 96, 0, sphere(48, 48, 14))
	for y := range frame.H {
		for x := range frame.W {
			lump := 4 * math.Exp(-math.Pow(math.Hypot(float64(x-53), float64(y-45))/4, 2))
			frame.Row(y)[x] *= float32(math.Exp(attenuation * lump))
		}
	}
	return frame
}

func TestAVeryBrightBubbleThatIsNotQuiteADomeStaysOne(t *testing.T) {
	for name, clean := range map[string]*imaging.Plane{
		"a sphere with a flat rear": sphericalCap(14, 10),
		"a cap":                     sphericalCap(16, 5),
		"a sphere with a lump":      lumpy(),
	} {
		for _, sigma := range []float64{0.1, 1} {
			for _, sketch := range []bool{false, true} {
				o := usualOptions()
				o.DetectOnly = sketch
				if found := len(findAll(noisy(clean, sigma, 1, 1), o)); found != 1 {
					t.Errorf("%s, noise %g, sketch %v: %d bubbles, want 1", name, sigma, sketch, found)
				}
			}
		}
	}
}

// flatBubbles are the options of a film whose bubbles are hardly ever higher than wide.
func flatBubbles() Options {
	o := usualOptions()
	o.DetectOnly, o.Uprightness = true, 0.1
	return o
}

func TestUprightnessSplitsTwoStackedBubbles(t *testing.T) {
	const sigma, seeds = 28, 10 // so noisy that the pixels alone often do not tell the two apart
	upper, lower := sphere(48, 55, 12), sphere(48, 66, 11)
	clean := radiograph(96, 128, 0, upper, lower)
	untold := flatBubbles()
	untold.Uprightness = 0
	splitAnyway := 0
	for seed := range uint64(seeds) {
		frame := noisy(clean, sigma, 1, seed)
		first, second := findTwo(t, frame, flatBubbles(), topToBottom)
		near(t, "the upper bubble's y", first.Outline(model.Grid{Bin: 1}).Measure().Y, upper.y, 4)
		near(t, "the lower bubble's y", second.Outline(model.Grid{Bin: 1}).Measure().Y, lower.y, 4)
		if len(findAll(frame, untold)) == 2 {
			splitAnyway++
		}
	}
	if splitAnyway == seeds {
		t.Error("all pairs are split also without Uprightness, so the frames do not test it")
	}
}

func TestUprightnessLeavesARoundBubbleWhole(t *testing.T) {
	round := sphere(48, 64, 15)
	clean := radiograph(96, 128, 0, round)
	for _, sigma := range []float64{2, 22} {
		for seed := range uint64(10) {
			checkShape(t, findOne(t, noisy(clean, sigma, 1, seed), flatBubbles()), round, 0.2+0.07*sigma)
		}
	}
}
