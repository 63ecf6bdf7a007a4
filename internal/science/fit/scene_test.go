package fit

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// checkShape compares a bubble with the spheroid that was drawn. The tolerance is in pixels.
func checkShape(t *testing.T, b *Bubble, truth spheroid, tolerance float64) {
	t.Helper()
	m := b.Outline(model.Grid{Bin: 1}).Measure()
	near(t, "x", m.X, truth.x, tolerance)
	near(t, "y", m.Y, truth.y, tolerance)
	near(t, "the major semi-axis", m.Major/2, truth.a, tolerance)
	near(t, "the minor semi-axis", m.Minor/2, truth.b, tolerance)
}

var flattened = spheroid{x: 47.3, y: 50.6, a: 14, b: 10, tilt: 0.5}

func TestADrawnSpheroidIsRecovered(t *testing.T) {
	const sigma = 0.5
	b := findOne(t, noisy(radiograph(96, 96, 0, flattened), sigma, 1, 1), usualOptions())
	checkShape(t, b, flattened, 0.05)
	near(t, "the tilt", b.Outline(model.Grid{Bin: 1}).Measure().TiltDeg, -flattened.tilt*180/math.Pi, 0.5)
	near(t, "the contrast", b.Contrast(), attenuation*2*flattened.a, 0.005)
	near(t, "χ²", b.ChiSquared, 1, 0.3)
	near(t, "the misfit", b.Misfit, 0, 0.01)
}

func TestAFrameWithoutNoiseGivesOneBubble(t *testing.T) {
	checkShape(t, findOne(t, radiograph(96, 96, 0, flattened), usualOptions()), flattened, 0.05)
}

func TestTheShapeNeedsNoTrueZeroAndNoEvenBackground(t *testing.T) {
	frame := noisy(radiograph(96, 96, 0, flattened), 0.5, 1, 1)
	for y := range frame.H {
		for x := range frame.W {
			frame.Row(y)[x] += 0.3*float32(x) - 0.2*float32(y) - 5*background
		}
	}
	o := usualOptions()
	o.TrueZero = false
	checkShape(t, findOne(t, frame, o), flattened, 0.1)
}

func TestAKnownRiseIsTakenOutOfTheShape(t *testing.T) {
	o := usualOptions()
	o.Rise = 12
	checkShape(t, findOne(t, noisy(radiograph(96, 96, o.Rise, flattened), 0.5, 1, 1), o), flattened, 0.1)
}

func TestTheResidualIsTheFrameWithoutItsBubble(t *testing.T) {
	s := newScene(radiograph(96, 96, 0, flattened), usualOptions())
	s.Propose(flattened.x+2, flattened.y-2, radius)
	s.Refine()
	low, high := s.Residual().Range()
	// The dome stands 75 above the background. The model's rim is not quite that of square pixels.
	near(t, "the lowest pixel", float64(low), background, 1.5)
	near(t, "the highest pixel", float64(high), background, 1.5)
}

func TestProposeTakesABubbleOnceAndNeverTheBackground(t *testing.T) {
	s := newScene(noisy(radiograph(160, 96, 0, flattened), 5, 1, 1), usualOptions())
	if s.Propose(125, 48, radius) {
		t.Error("the background was taken")
	}
	if s.Propose(-500, 48, radius) {
		t.Error("a place outside the frame was taken")
	}
	if !s.Propose(flattened.x, flattened.y, radius) {
		t.Error("the bubble was not taken")
	}
	if s.Propose(flattened.x+1, flattened.y, radius) {
		t.Error("the bubble was taken twice")
	}
	if s.Tried != 1 || len(s.Bubbles) != 1 {
		t.Errorf("%d tried and %d in the scene, want 1 and 1", s.Tried, len(s.Bubbles))
	}
}
