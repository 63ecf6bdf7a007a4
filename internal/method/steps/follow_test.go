package steps

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/associate"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

func TestSubrangesShareOutARangeAndKeepTheirMargins(t *testing.T) {
	const first, last, maxGap = 256, 511, 3
	margin := int64(TrackingMargin(maxGap))
	for _, c := range []struct{ bubbles, leastSubranges, mostSubranges int }{{5, 1, 1}, {50, 2, 4}, {5000, 5, 6}} {
		picture := &film.Picture{Detections: make([]fit.Detection, c.bubbles)}
		wanted := estimate.Options{First: first, Last: last}
		w := subrange{options: associate.Options{Options: wanted, MaxGapFrames: maxGap}}
		due, subranges := int64(first), 0
		check := func(frames []estimate.Input, o associate.Options) {
			from, to := frames[0].Number, frames[len(frames)-1].Number
			if o.First != due || o.Last < o.First || from != o.First-margin || to != o.Last+margin {
				t.Errorf("%d bubbles: after frame %d, the frames %d to %d are for %d to %d",
					c.bubbles, due-1, from, to, o.First, o.Last)
			}
			due = o.Last + 1
			subranges++
		}
		for number := first - margin; number <= last+margin; number++ {
			if full, isFull := w.add(estimate.Input{Number: number, Picture: picture}); isFull {
				check(full.frames, full.options)
			}
		}
		check(w.frames, w.options)
		if due != last+1 || subranges < c.leastSubranges || subranges > c.mostSubranges {
			t.Errorf("%d bubbles: %d subranges end with frame %d", c.bubbles, subranges, due-1)
		}
	}
}
