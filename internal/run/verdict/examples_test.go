package verdict_test

import (
	"image"
	"maps"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/pipeline"
)

func TestAWarningThatCountsRowsNamesTheFirstOrTheWorstFrame(t *testing.T) {
	settings := pipeline.DefaultSettings(pipeline.MethodFit, 0.1, 7)
	settings.RiseSpeedMMS = 200
	settings.Logical.MinAreaPx, settings.Logical.MaxAreaPx = 100, 1000
	evidence := verdict.NewEvidence(settings, orient.View{Stored: image.Rect(0, 0, 100, 100)}, nil)
	frames := make([]table.Frame, 12)
	for i := range frames {
		frames[i] = table.Frame{Moment: table.Moment{Frame: int64(i)}, Status: table.StatusOK, Level: new(1.0)}
	}
	frames[0].Status = table.StatusFailed
	frames[2].Status, frames[2].Level = table.StatusNoBeam, new(0.0)
	frames[4].Level, frames[5].Level, frames[6].Level = new(0.6), new(0.5), new(4.0)
	frames[1].SaturatedPixels = new(int64(2)) // too few to count
	frames[7].SaturatedPixels, frames[8].SaturatedPixels = new(int64(3000)), new(int64(5000))
	frames[1].Unconverged, frames[8].Unconverged = new(int64(1)), new(int64(2))
	frames[9].MaskedPixels = new(int64(9000))
	frames[3].SegmentsSignificant, frames[10].SegmentsSignificant = new(int64(2)), new(int64(20))
	for _, f := range frames {
		evidence.AddFrame(f)
	}
	for frame, b := range [][3]float64{{110, 3, 99}, {100, 3, 99}, {1000, 3, 99}, {500, 9, 99}, {500, 3, 0}} {
		bubble := table.Bubble{Moment: frames[frame].Moment, Shape: table.Shape{AreaPx: b[0]}}
		bubble.ChiSquared, bubble.Significance = &b[1], &b[2]
		evidence.AddBubble(bubble)
	}
	for frame := 3; frame < 6; frame++ {
		evidence.AddTrack(table.Track{Moment: frames[frame].Moment, Bridged: frame > 3})
	}

	tally := evidence.Tally()
	if tally.FramesDone != 11 || tally.FramesFailed != 1 || tally.Bubbles != 5 {
		t.Errorf("the rows come to %+v", tally)
	}
	got := map[warning.Code]int64{}
	for _, w := range evidence.Judge(tally).Warnings {
		got[w.Code] = table.OrZero(w.Frame)
	}
	want := map[warning.Code]int64{
		warning.DimBeam: 5, warning.BrightFrames: 6, warning.SaturatedFrames: 7, warning.UnconvergedFits: 8,
		warning.MostlyMasked: 9, warning.LogicalRejections: 10, warning.AtMinArea: 1, warning.AtMaxArea: 2,
		warning.PoorFit: 3, warning.BarelySignificant: 4, warning.MissedDetections: 4,
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
