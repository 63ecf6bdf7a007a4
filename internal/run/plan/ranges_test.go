package plan

import (
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
)

// counted returns the numbers from first to last, at a step.
func counted(first, last, step int64) (numbers []int64) {
	for number := first; number <= last; number += step {
		numbers = append(numbers, number)
	}
	return numbers
}

var numberings = map[string][]int64{
	"one frame":    {7},
	"short":        counted(0, 7, 1),
	"from 0":       counted(0, 999, 1),
	"from 1":       counted(1, 1025, 1),
	"from 100000":  counted(100000, 100999, 1),
	"every tenth":  counted(0, 9990, 10),
	"far apart":    counted(5, 400000, 1000),
	"negative":     counted(-999, -3, 1),
	"across 0":     counted(-600, 600, 1),
	"a clock":      counted(1_700_000_000_000, 1_700_000_009_990, 10),
	"gap at bound": slices.Concat(counted(0, 250, 1), counted(260, 800, 1)),
	"long gaps":    slices.Concat(counted(0, 9, 1), counted(500, 900, 1), counted(5000, 5003, 1)),
}

// spansOf returns a part with the spans of a film, and the film's batches.
func spansOf(numbers []int64, batchFrames int) (Part, [][]source.Frame) {
	var set source.Set
	for _, number := range numbers {
		set.Frames = append(set.Frames, source.Frame{Number: number})
	}
	batches, numbered := batchesOf(&set, batchFrames)
	part := Part{Sequence: new(campaign.Sequence)}
	part.addRanges(numbered)
	return part, batches
}

// batchesOf returns the batches of a set in memory, and the numbers in each.
func batchesOf(set *source.Set, batchFrames int) (batches [][]source.Frame, numbers [][]int64) {
	for batch, err := range set.Batches(batchFrames) {
		if err != nil {
			panic(err) // only a set on disk can fail
		}
		batches = append(batches, batch)
		numbers = append(numbers, source.NumbersOf(batch))
	}
	return batches, numbers
}

// owners returns the indices of the spans that are for a number.
func owners(spans []TaskRange, number int64) (indices []int) {
	for i, span := range spans {
		if span.First <= number && number <= span.Last {
			indices = append(indices, i)
		}
	}
	return indices
}

func TestEveryFrameBelongsToExactlyOneSpanOfEachStage(t *testing.T) {
	for name, numbers := range numberings {
		part, _ := spansOf(numbers, 50)
		for _, spans := range [][]TaskRange{part.BackgroundRanges, part.TrackingRanges} {
			for _, number := range numbers {
				found := frames.IndexOf(spans, number)
				if !slices.Equal(owners(spans, number), []int{found}) || !spans[found].Reads(number) {
					t.Fatalf("%s: frame %d is given to span %d of %+v", name, number, found, spans)
				}
			}
		}
	}
}

// A track may have a point where a frame is missing.
func TestTheSpansOfRefineLeaveNoNumberOut(t *testing.T) {
	for name, numbers := range numberings {
		part, _ := spansOf(numbers, 50)
		next := numbers[0]
		for _, span := range part.TrackingRanges {
			if span.First != next {
				t.Errorf("%s: the span %+v does not begin at %d", name, span, next)
			}
			next = span.Last + 1
		}
	}
}

func TestASpanNamesTheBatchesOfTheFramesThatItReads(t *testing.T) {
	holds := func(batch []source.Frame, number int64) bool {
		return slices.ContainsFunc(batch, func(f source.Frame) bool { return f.Number == number })
	}
	for name, numbers := range numberings {
		for _, batchFrames := range []int{1, 7, 250} {
			part, batches := spansOf(numbers, batchFrames)
			for _, span := range slices.Concat(part.BackgroundRanges, part.TrackingRanges) {
				if !holds(batches[span.FirstBatch], span.From) || !holds(batches[span.LastBatch], span.To) {
					t.Errorf("%s, in batches of %d: %+v", name, batchFrames, span)
				}
			}
		}
	}
}

func TestNoStretchLooksAtLaterFrames(t *testing.T) {
	for name, numbers := range numberings {
		part, _ := spansOf(numbers, 50)
		for _, stretch := range part.BackgroundRanges {
			if stretch.To != stretch.Last {
				t.Errorf("%s: %+v", name, stretch)
			}
		}
	}
}

func TestALostFrameChangesOnlyTheStretchesThatLookedAtIt(t *testing.T) {
	for _, name := range []string{"from 0", "from 1", "from 100000"} {
		numbers := numberings[name]
		whole, _ := spansOf(numbers, 50)
		for i, lost := range numbers {
			lacking, _ := spansOf(slices.Delete(slices.Clone(numbers), i, i+1), 50)
			for _, stretch := range whole.BackgroundRanges {
				if !stretch.Reads(lost) && !slices.Contains(lacking.BackgroundRanges, stretch) {
					t.Fatalf("%s: without frame %d, the stretch %+v is gone", name, lost, stretch)
				}
			}
		}
	}
}

func TestSpansBelowZeroAreAsLongAsThoseAbove(t *testing.T) {
	part, _ := spansOf(counted(-512, 255, 1), 50)
	for stage, c := range map[string]struct {
		spans  []TaskRange
		firsts []int64
	}{
		"learn":  {part.BackgroundRanges, []int64{-512, -384, -256, -128, 0, 64, 128}},
		"refine": {part.TrackingRanges, []int64{-512, -256, 0}},
	} {
		var firsts []int64
		for _, span := range c.spans {
			firsts = append(firsts, span.First)
		}
		if !slices.Equal(firsts, c.firsts) {
			t.Errorf("the spans of %s start at %v, want %v", stage, firsts, c.firsts)
		}
	}
}
