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

// tracking rangesOf returns a part with the tracking ranges of a film, and the film's batches.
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

// owners returns the indices of the tracking ranges that are for a number.
func owners(ranges []TaskRange, number int64) (indices []int) {
	for i, own := range ranges {
		if own.First <= number && number <= own.Last {
			indices = append(indices, i)
		}
	}
	return indices
}

func TestEveryFrameBelongsToExactlyOneRangeOfEachStage(t *testing.T) {
	for name, numbers := range numberings {
		part, _ := spansOf(numbers, 50)
		for _, ranges := range [][]TaskRange{part.BackgroundRanges, part.TrackingRanges} {
			for _, number := range numbers {
				found := frames.IndexOf(ranges, number)
				if !slices.Equal(owners(ranges, number), []int{found}) || !ranges[found].Reads(number) {
					t.Fatalf("%s: frame %d is given to range %d of %+v", name, number, found, ranges)
				}
			}
		}
	}
}

// A track may have a point where a frame is missing.
func TestTheRangesOfRefineLeaveNoNumberOut(t *testing.T) {
	for name, numbers := range numberings {
		part, _ := spansOf(numbers, 50)
		next := numbers[0]
		for _, own := range part.TrackingRanges {
			if own.First != next {
				t.Errorf("%s: the range %+v does not begin at %d", name, own, next)
			}
			next = own.Last + 1
		}
	}
}

func TestARangeNamesTheBatchesOfTheFramesThatItReads(t *testing.T) {
	holds := func(batch []source.Frame, number int64) bool {
		return slices.ContainsFunc(batch, func(f source.Frame) bool { return f.Number == number })
	}
	for name, numbers := range numberings {
		for _, batchFrames := range []int{1, 7, 250} {
			part, batches := spansOf(numbers, batchFrames)
			for _, own := range slices.Concat(part.BackgroundRanges, part.TrackingRanges) {
				if !holds(batches[own.FirstBatch], own.From) || !holds(batches[own.LastBatch], own.To) {
					t.Errorf("%s, in batches of %d: %+v", name, batchFrames, own)
				}
			}
		}
	}
}

func TestNoBackgroundLooksAtLaterFrames(t *testing.T) {
	for name, numbers := range numberings {
		part, _ := spansOf(numbers, 50)
		for _, background := range part.BackgroundRanges {
			if background.To != background.Last {
				t.Errorf("%s: %+v", name, background)
			}
		}
	}
}

func TestALostFrameChangesOnlyTheBackgroundsThatLookedAtIt(t *testing.T) {
	for _, name := range []string{"from 0", "from 1", "from 100000"} {
		numbers := numberings[name]
		whole, _ := spansOf(numbers, 50)
		for i, lost := range numbers[1:] { // the ranges count from the first frame
			lacking, _ := spansOf(slices.Delete(slices.Clone(numbers), i+1, i+2), 50)
			for _, background := range whole.BackgroundRanges {
				if !background.Reads(lost) && !slices.Contains(lacking.BackgroundRanges, background) {
					t.Fatalf("%s: without frame %d, the background %+v is gone", name, lost, background)
				}
			}
		}
	}
}

func TestRangesAreCutFromTheFirstFrame(t *testing.T) {
	part, _ := spansOf(counted(-501, 266, 1), 50)
	for stage, c := range map[string]struct {
		ranges []TaskRange
		firsts []int64
	}{
		"learn":  {part.BackgroundRanges, []int64{-501, -437, -373, -245, -117, 11, 139}},
		"refine": {part.TrackingRanges, []int64{-501, -245, 11}},
	} {
		var firsts []int64
		for _, own := range c.ranges {
			firsts = append(firsts, own.First)
		}
		if !slices.Equal(firsts, c.firsts) {
			t.Errorf("the ranges of %s start at %v, want %v", stage, firsts, c.firsts)
		}
	}
}
