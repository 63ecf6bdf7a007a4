package trajectory

import (
	"fmt"
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

func bubbleAt(track, frame int64, xMM, yMM float64) table.Track {
	row := table.Track{Moment: table.Moment{Frame: frame}, Track: track, VXMMS: new(0.0), VYMMS: new(300.0)}
	row.XMM, row.YMM, row.MajorMM = xMM, yMM, 8
	row.XPx, row.YPx = 10*xMM, 1000-10*yMM
	return row
}

func TestTheBubbleAheadIsTheNearestAboveThatIsNotBeside(t *testing.T) {
	rows := []table.Track{
		bubbleAt(0, 1, 20, 10),
		bubbleAt(1, 1, 31, 13), // beside the first
		bubbleAt(2, 1, 14, 18), // 10 mm from the first
		bubbleAt(3, 1, 31, 60),
		bubbleAt(4, 2, 20, 12), // in another frame
	}
	FindAhead(rows, film.Shutter{}, frameRateHz)
	var got string
	for _, row := range rows {
		if row.TrackAhead != nil {
			got += fmt.Sprintf("%d→%d: %.1f, ", row.Track, *row.TrackAhead, *row.DistanceAheadMM)
		}
	}
	if want := "0→2: 10.0, 1→3: 47.0, 2→3: 45.3, "; got != want {
		t.Errorf("got %s want %s", got, want)
	}
}

func TestTheDistanceAheadIsOfOneMomentUnderARollingShutter(t *testing.T) {
	// The shutter takes a frame's time from the top to the bottom, so it shows the upper bubble 4 ms earlier.
	shutter := film.Shutter{Delay: 1, Start: film.StartTop, Size: image.Pt(1000, 1000)}
	rows := []table.Track{bubbleAt(0, 1, 20, 10), bubbleAt(1, 1, 20, 50)}
	FindAhead(rows, shutter, frameRateHz)
	if got := *rows[0].DistanceAheadMM; math.Abs(got-41.2) > 0.01 {
		t.Errorf("the distance is %v mm", got)
	}
}
