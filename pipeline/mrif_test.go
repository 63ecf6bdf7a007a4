package pipeline

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func rising(camera phantom.Camera, c phantom.Chain) func(int) []phantom.Bubble {
	return func(i int) []phantom.Bubble { return c.At(camera.Size, i) }
}

func TestMRIFFindsBubblesOfTheSizeItIsToldOf(t *testing.T) {
	testlab.Slow(t)
	for _, diameter := range []float64{5, 7, 10} {
		camera := phantom.Typical(int(50*diameter), int(90*diameter))
		// Contrast grows with the diameter and area with its square; this dose keeps a bubble equally clear.
		camera.Dose *= math.Pow(7/diameter, 4)
		c := phantom.Chain{DiameterMM: diameter, SpeedMMS: 36 * diameter, SpacingMM: 4 * diameter}
		s := DefaultSettings(MethodMRIF, phantom.PixelSizeMM, diameter)
		score := scoreFrames(t, camera, s, 12, rising(camera, c), nil)
		if score.RecallPct() < 85 || score.False > 1 || score.SDeltaPct() > 28 {
			t.Errorf("%v mm:\n%s", diameter, score)
		}
	}
}

func TestMRIFDescendsFromOneLargeEstimateToTwoBubbles(t *testing.T) {
	camera := phantom.Typical(500, 500)
	camera.Dose = 20
	truth := []phantom.Bubble{{X: 250, Y: 170, A: 29, B: 29}, {X: 250, Y: 330, A: 29, B: 29}}
	var d Detector
	s := defaults(MethodMRIF)
	detect(t, &d, asImage(camera, camera.Frame(0, truth)), calibrate(t, camera), s)
	blob := shape.Ellipse(250, 250, 120, 60, 90, 64).Pixels()
	for depth, side := range map[int]int{1: 425, 6: 150} {
		s.MRIF.MaxDepth = depth
		// The same estimate twice must not give each bubble twice.
		found := d.mrif([]mask.Segment{blob, blob}, s)
		if len(found) != 2 || math.Abs(float64(found[0].window.Dx()-side)) > 20 {
			t.Errorf("depth %d: %d candidates, want two in windows of about %d", depth, len(found), side)
		}
	}
}
