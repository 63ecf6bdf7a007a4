package track

import (
	"math"
	"slices"
	"testing"
)

func framesOf(t *testing.T, numbers []int64, noise float64, paths ...path) (frames []Frame) {
	t.Helper()
	err := film(numbers, noise, paths)(func(f Frame) error {
		frames = append(frames, f)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return frames
}

// chainsOf links frames, and fails if a chain has detections of several paths.
func chainsOf(t *testing.T, frames []Frame) Linking {
	t.Helper()
	linking := Chains(frames, DefaultSettings)
	for _, chain := range linking.Chains {
		if slices.ContainsFunc(chain, func(l Link) bool { return l.Source != chain[0].Source }) {
			t.Errorf("a chain joins several bubbles: %v", chain)
		}
	}
	return linking
}

func TestChainsHoldEachBubblesDetectionsInTheOrderOfTheirStarts(t *testing.T) {
	long := line(100, 900, 0, -25, 25).except(8, 9)
	short := line(300, 950, 2, -25, 20).except(0, 2).except(7, 99)
	linking := chainsOf(t, framesOf(t, upTo(12), 0.5, long, short))
	var got [][]int64
	for _, chain := range linking.Chains {
		var frames []int64
		for _, link := range chain {
			frames = append(frames, link.Frame)
		}
		got = append(got, frames)
	}
	want := [][]int64{{0, 1, 2, 3, 4, 5, 6, 7, 10, 11}, {3, 4, 5, 6}}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("the chains have the frames %v, want %v", got, want)
	}
}

func TestChainsTellTheStepAndTheRiseForEachFrameNumber(t *testing.T) {
	numbers := []int64{0, 3, 6, 9, 15, 18, 21, 24}
	linking := chainsOf(t, framesOf(t, numbers, 0.3, line(100, 900, 1, -10, 25), line(400, 800, 0, -10, 25)))
	if len(linking.Chains) != 2 || linking.Step != 3 || !(math.Abs(linking.Rise-10) < 0.2) {
		t.Errorf("the linking is %+v, want 2 chains, the step 3 and the rise 10", linking)
	}
}

func TestEmptyFramesGiveNoChainsAndNoRise(t *testing.T) {
	for _, count := range []int64{0, 1, 5} {
		if linking := chainsOf(t, framesOf(t, upTo(count), 0)); len(linking.Chains) > 0 || linking.Rise != 0 {
			t.Errorf("%d empty frames give %+v", count, linking)
		}
	}
}

func TestBubblesThatEnterAtOnePlaceAtASteadyRateAreNotOneAtRest(t *testing.T) {
	const frames, rise = 60, 30
	for _, period := range []float64{3, 4} { // gaps that a track may bridge
		// A bubble that is seen once, as under a low crop, and bubbles that are seen for longer.
		for _, observations := range []float64{1, 2, 3, 12} {
			var paths []path
			for entry := 0.0; entry < frames; entry += period {
				rising := line(100, 900+rise*entry, 0, -rise, 12)
				paths = append(paths, rising.except(-1, entry-1).except(entry+observations, frames))
			}
			if observations == 1 { // only other bubbles can then tell how bubbles move
				paths = append(paths, line(400, 990, 0, -rise, 12), line(600, 1800, 0, -rise, 12))
			}
			linking := chainsOf(t, framesOf(t, upTo(frames), 0.5, paths...))
			if len(linking.Chains) != len(paths) {
				t.Errorf("one bubble in %g frames, seen %g times: %d chains, want %d",
					period, observations, len(linking.Chains), len(paths))
			}
		}
	}
}

func TestUsualRiseIsThatOfMostBubbles(t *testing.T) {
	paths := []path{
		line(100, 900, 0, -12, 25), line(250, 800, 1, -12, 25), line(400, 950, -1, -12, 25),
		line(600, 500, 0, 0, 25),
	}
	for _, step := range []int64{1, 2} {
		numbers := []int64{3, 3 + step, 17, 30, 30 + step, 41, 50, 50 + step} // a sample with three pairs
		got := UsualRise(framesOf(t, numbers, 0.3, paths...), step)
		if want := 12 * float64(step); !(math.Abs(got-want) < 0.5) {
			t.Errorf("over %d frames the rise is %v, want %v", step, got, want)
		}
	}
}

func TestUsualRiseIsZeroWithoutThreeWitnesses(t *testing.T) {
	rising := line(100, 900, 0, -20, 25)
	for name, frames := range map[string][]Frame{
		"no frames":  nil,
		"no bubbles": framesOf(t, upTo(5), 0),
		"no pairs":   framesOf(t, []int64{0, 2, 4, 6, 8}, 0, rising),
		"two pairs":  framesOf(t, upTo(3), 0, rising),
	} {
		if got := UsualRise(frames, 1); got != 0 {
			t.Errorf("with %s the rise is %v", name, got)
		}
	}
}
