package plan

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
)

// A Span is a range of frames that one task has, with the batches that hold those frames.
type Span struct {
	frames.Range
	FirstBatch int `json:"first_batch"` // the batch that holds the frame From
	LastBatch  int `json:"last_batch"`  // the batch that holds the frame To
}

// addSpans gives a sequence, given by the numbers in its batches, the ranges of the stages learn and refine.
func (p *Part) addSpans(batches [][]int64) {
	batchOf := func(number int64) int {
		i, _ := slices.BinarySearchFunc(batches, number, func(batch []int64, number int64) int {
			return cmp.Compare(batch[len(batch)-1], number)
		})
		return i
	}
	withBatches := func(ranges []frames.Range) (all []Span) {
		for _, r := range ranges {
			all = append(all, Span{r, batchOf(r.From), batchOf(r.To)})
		}
		return all
	}
	numbers := slices.Concat(batches...)
	p.Stretches = withBatches(steps.BackgroundRanges(numbers))
	p.Refinements = withBatches(steps.TrackingRanges(numbers, p.Sequence.Track.MaxGapFrames))
}
