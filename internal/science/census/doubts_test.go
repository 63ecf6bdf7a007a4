package census

import (
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/associate"
)

func TestTheFailedTracksOfAllRangesGiveOneWarningAtTheFirst(t *testing.T) {
	c := New(Given{PixelSizeMM: 0.1})
	c.AddDoubts(associate.Doubts{})
	c.AddDoubts(associate.Doubts{Failures: []associate.Failure{{Frame: 300, Cause: "no solution"}, {Frame: 310}}})
	c.AddDoubts(associate.Doubts{Failures: []associate.Failure{{Frame: 600}}})

	got := c.Warnings()
	if len(got) != 1 || got[0].Code != warning.FailedTracks || *got[0].Frame != 300 {
		t.Fatalf("got %v", got)
	}
	if !strings.Contains(got[0].Message, "3 times, first in frame 300 (no solution)") {
		t.Error(got[0].Message)
	}
}
