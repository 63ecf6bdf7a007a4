package activities

import (
	"slices"
	"testing"
)

// The significances of detections, where the least is 6.
const weakSignificance, clearSignificance = 7, 20

// risingChain has a bubble of 6 mm, which is 3 mm higher in each frame.
func risingChain(xMM, significance float64, frames ...int64) *chain {
	c := new(chain)
	for _, frame := range frames {
		d := &detection{chain: c}
		d.Frame, d.XMM, d.YMM = frame, xMM, 3*float64(frame)
		d.DiameterMM, d.Significance = 6, &significance
		c.detections = append(c.detections, d)
	}
	return c
}

// strayIndices returns which chains of a span of so many frames are strays.
func strayIndices(frames int, chains ...*chain) (indices []int) {
	refineStage{minSignificance: 6}.markStrays(chains, frames)
	for i, c := range chains {
		if c.stray {
			indices = append(indices, i)
		}
	}
	return indices
}

func TestOnlyAWeakDetectionThatNoFrameConfirmsIsNoise(t *testing.T) {
	got := strayIndices(60,
		risingChain(0, weakSignificance, 5),
		risingChain(20, clearSignificance, 5),
		risingChain(40, weakSignificance, 5, 6),
	)
	if !slices.Equal(got, []int{0}) {
		t.Errorf("the strays are %v, want only the first", got)
	}
}

func TestManyWeakDetectionsAreFaintBubbles(t *testing.T) {
	for count, want := range map[int64]int{2: 2, 20: 0} {
		var chains []*chain
		for frame := range count {
			chains = append(chains, risingChain(0, weakSignificance, 5*frame))
		}
		if got := len(strayIndices(100, chains...)); got != want {
			t.Errorf("of %d weak detections in 100 frames, %d are strays, want %d", count, got, want)
		}
	}
}

func TestAFilmTooShortToConfirmABubbleHasNoStrays(t *testing.T) {
	for frames, want := range map[int]int{1: 0, 2: 0, 3: 1} {
		if got := len(strayIndices(frames, risingChain(0, weakSignificance, 0))); got != want {
			t.Errorf("%d frames have %d strays, want %d", frames, got, want)
		}
	}
}

func TestALoneDetectionThatOverlapsATrackIsAFragment(t *testing.T) {
	for _, c := range []struct {
		name       string
		xMM        float64
		frame      int64
		isFragment bool
	}{
		{"on a detection", 5.9, 11, true},
		{"beside a detection", 6.1, 11, false},
		{"on the last detection", 5.9, 16, true},
		{"on the line through a gap", 5.9, 14, true},
		{"beside the line through a gap", 6.1, 14, false},
		{"before the track", 0, 9, false},
		{"after the track", 0, 17, false},
	} {
		got := strayIndices(60, risingChain(c.xMM, clearSignificance, c.frame),
			risingChain(0, clearSignificance, 10, 11, 15, 16))
		if slices.Contains(got, 0) != c.isFragment || slices.Contains(got, 1) {
			t.Errorf("with a lone detection %s, the strays are %v", c.name, got)
		}
	}
}

func TestTwoLoneDetectionsAreNoFragmentsOfEachOther(t *testing.T) {
	got := strayIndices(60, risingChain(0, clearSignificance, 5), risingChain(4, clearSignificance, 5))
	if len(got) > 0 {
		t.Errorf("the strays are %v, want none", got)
	}
}
