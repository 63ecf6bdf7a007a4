package pipeline

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

func TestLuminanceFilterDropsACandidateOnTheBackground(t *testing.T) {
	camera := phantom.Typical(300, 200)
	var d Detector
	s := defaults(MethodMRIF)
	detect(t, &d, asImage(camera, camera.Frame(0, []phantom.Bubble{{X: 80, Y: 100, A: 29, B: 29}})), nil, s)
	at := func(x float64) candidate {
		return candidate{Segment: shape.Ellipse(x, 100, 25, 25, 0, 64).Pixels(), window: d.masked.Bounds()}
	}
	kept := d.luminanceFilter([]candidate{at(220), at(80)}, s.Luminance)
	if len(kept) != 1 || kept[0].Bounds().Max.X > 150 {
		t.Errorf("kept %d", len(kept))
	}
}
