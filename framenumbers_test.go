package bubblescan_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestResultsDoNotDependOnWhereTheFrameNumbersStart(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	const frames = 8
	l := newLab(t, frames)
	for _, method := range []string{"fit", "mrif"} {
		l.run("out", "method="+method)
		want := l.trackRows("out")
		for _, first := range []int64{-20, -3, 1_700_000_000_000} {
			folder := fmt.Sprint(method, "_from", first)
			l.Must(os.Mkdir(l.Path(folder), 0o700))
			for i := range frames {
				l.Must(os.Link(l.Path(frameFile(i)), l.Path(fmt.Sprintf("%s/img_%05d.tif", folder, first+int64(i)))))
			}
			l.run("out", "method="+method, "sequence.frames="+folder)
			got := l.trackRows("out")
			if len(got) != len(want) || len(got) < frames {
				t.Fatalf("%s: %d rows of tracks, want %d", folder, len(got), len(want))
			}
			for i, row := range got {
				if row.Frame != first+want[i].Frame || *row.VYMMS != *want[i].VYMMS {
					t.Errorf("%s: row %d is of frame %d, at %v mm/s", folder, i, row.Frame, *row.VYMMS)
				}
			}
			contains(t, l.export(export.MHTX, "out", table.Bubbles, "mhtx"), fmt.Sprintf("frame 1 is frame %d ", first))
			contains(t, l.export(export.Masks, "out", table.Bubbles, "masks"), "8 masks")
		}
	}
}
