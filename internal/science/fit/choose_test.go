package fit

import (
	"cmp"
	"slices"
	"testing"
)

func leftToRight(a, b *Bubble) int {
	ax, _ := a.dome.Centre()
	bx, _ := b.dome.Centre()
	return cmp.Compare(ax, bx)
}

func TestOneSeedOnTwoTouchingBubblesIsSplit(t *testing.T) {
	left, right := sphere(52, 46, 12), sphere(75, 50, 11)
	clean := radiograph(128, 96, 0, left, right)
	for seed := range uint64(5) {
		s := newScene(noisy(clean, 5, 1, seed), usualOptions())
		s.Propose(63, 48, 1.5*radius)
		s.Refine()
		if len(s.Bubbles) != 2 {
			t.Fatalf("seed %d: %d bubbles, want 2", seed, len(s.Bubbles))
		}
		slices.SortFunc(s.Bubbles, leftToRight)
		checkShape(t, s.Bubbles[0], left, 0.5)
		checkShape(t, s.Bubbles[1], right, 0.5)
	}
}

func TestTwoSeedsOnOneLongBubbleAreMerged(t *testing.T) {
	long := spheroid{x: 64, y: 48, a: 19, b: 10}
	clean := radiograph(128, 96, 0, long)
	for seed := range uint64(5) {
		s := newScene(noisy(clean, 5, 1, seed), usualOptions())
		if !s.Propose(55, 48, 9) || !s.Propose(73, 48, 9) {
			t.Fatalf("seed %d: a half was not taken", seed)
		}
		s.Refine()
		if len(s.Bubbles) != 1 {
			t.Fatalf("seed %d: %d bubbles, want 1", seed, len(s.Bubbles))
		}
		checkShape(t, s.Bubbles[0], long, 0.5)
	}
}
