package plan

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
)

// A TaskRange is a range of frames that one task has, with the batches that hold those frames.
type TaskRange struct {
	frames.Range
	FirstBatch int `json:"first_batch"` // the batch that holds the frame From
	LastBatch  int `json:"last_batch"`  // the batch that holds the frame To
}

// addRanges gives a sequence, given by the numbers in its batches, the ranges of the stages learn and refine.
func (p *Part) addRanges(batches [][]int64) {
	batchOf := func(number int64) int {
		i, _ := slices.BinarySearchFunc(batches, number, func(batch []int64, number int64) int {
			return cmp.Compare(batch[len(batch)-1], number)
		})
		return i
	}
	withBatches := func(ranges []frames.Range) (all []TaskRange) {
		for _, r := range ranges {
			all = append(all, TaskRange{r, batchOf(r.From), batchOf(r.To)})
		}
		return all
	}
	numbers := slices.Concat(batches...)
	p.BackgroundRanges = withBatches(steps.BackgroundRanges(numbers))
	p.TrackingRanges = withBatches(steps.TrackingRanges(numbers, p.Sequence.Track.MaxGapFrames))
}
