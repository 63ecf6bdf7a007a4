package report

import (
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

// summariseRows returns the summary of three frames without detections.
func summariseRows(method string, tracks []table.Track, events []table.Event) *summary {
	s := plainSequence()
	s.Method = method
	s.FramesDone = 3
	var frames []table.Frame
	for i := range s.FramesDone {
		frames = append(frames, table.Frame{Moment: table.Moment{Frame: int64(i)}, Status: table.StatusOK})
	}
	return summarise(s, Clip{}, Rows{
		Frames:   slices.Values(frames),
		Bubbles:  slices.Values([]table.Bubble{}),
		Tracks:   slices.Values(tracks),
		Profiles: slices.Values([]table.Profile{}),
		Events:   slices.Values(events),
	})
}

func TestAllEventsAreCountedAndOnlySomeAreMarked(t *testing.T) {
	merges := slices.Repeat([]table.Event{{Kind: table.KindMerge, XMM: 40, YMM: 50}}, 9000)
	s := summariseRows(pipeline.MethodFit, nil, merges)
	if got := s.eventCounts(); got != "9000 merges and 0 splits" {
		t.Errorf("the counts are %q", got)
	}
	c, _ := s.pathMap(100)
	svg := string(drawAlone(c).SVG)
	if !strings.Contains(svg, ">50 of 9000 merges<") || strings.Contains(svg, "split") || len(svg) > 20_000 {
		t.Errorf("the map is %s", svg)
	}
}

func TestAMethodThatLooksForNoEventsGetsNoCounts(t *testing.T) {
	if got := summariseRows(pipeline.MethodMRIF, nil, nil).eventCounts(); got != "" {
		t.Errorf("the counts are %q", got)
	}
}

func TestTheTimelineCountsFaintAndHiddenBubbles(t *testing.T) {
	var tracks []table.Track
	for i, basis := range []string{table.BasisFaint, table.BasisInterpolated, table.BasisHidden} {
		tracks = append(tracks, table.Track{Moment: table.Moment{Frame: int64(i)}, Bridged: true, Basis: &basis})
	}
	var got []int
	for _, point := range summariseRows(pipeline.MethodFit, tracks, nil).timelinePoints {
		got = append(got, point.bubbles)
	}
	if !slices.Equal(got, []int{1, 0, 1}) {
		t.Errorf("the frames have %v bubbles", got)
	}
}

func TestAnOutlineIsSolidDashedOrDottedByItsBasis(t *testing.T) {
	// The square's sides are 60 px long, which holds five dashes or twelve dots.
	square := shape.Outline{X: []float32{10, 70, 70, 10}, Y: []float32{10, 10, 70, 70}}
	for basis, want := range map[string]int{
		table.BasisDetected: 0, table.BasisFaint: 5, table.BasisHidden: 5, table.BasisInterpolated: 12,
	} {
		part := image.Rect(0, 0, 80, 80)
		canvas := picture.NewCanvas(image.NewGray(part), part)
		row := table.Track{Shape: table.NewShape(square, 1, part, 1), Basis: &basis}
		row.Bridged = basis != table.BasisDetected
		canvas.Track(row, picture.Orange)

		isInked := func(x int) bool { return canvas.RGBAAt(x, 10).R > picture.Orange.R/2 }
		gaps := 0
		for x := 10; x < 70; x++ {
			if isInked(x) && !isInked(x+1) {
				gaps++
			}
		}
		if gaps != want {
			t.Errorf("%s: a side has %d gaps, want %d", basis, gaps, want)
		}
	}
}
