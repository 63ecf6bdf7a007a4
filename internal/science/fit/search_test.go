package fit

import (
	"slices"
	"testing"
)

func TestSearchFindsHalfToTwiceTheTypicalSize(t *testing.T) {
	truth := []spheroid{sphere(30, 60, radius/2), sphere(85, 130, radius), sphere(180, 90, 2*radius)}
	found := findAll(noisy(radiograph(256, 192, 0, truth...), 3, 1, 1), usualOptions())
	if len(found) != len(truth) {
		t.Fatalf("found %d bubbles, want %d", len(found), len(truth))
	}
	slices.SortFunc(found, leftToRight)
	for i, b := range found {
		checkShape(t, b, truth[i], 0.5)
	}
}

func TestNoiseAloneHoldsNoBubble(t *testing.T) {
	for _, spread := range []int{1, 3} {
		for seed := range uint64(20) {
			frame := noisy(emptyFrame(200, 200), 10, spread, seed)
			if found := findAll(frame, usualOptions()); len(found) > 0 {
				t.Errorf("spread %d, seed %d: %d bubbles", spread, seed, len(found))
			}
		}
	}
}

func TestAnEvenFrameHasNoPeak(t *testing.T) {
	for _, value := range []float32{0, background, -1e9} {
		if newScene(emptyFrame(64, 64).Fill(value), usualOptions()).Search() {
			t.Errorf("a frame of %v gave a candidate", value)
		}
	}
}
