package plan

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
)

// A TaskRange is a range of frames that one task has, with the batches that hold those frames.
type TaskRange struct {
	frames.Range
	FirstBatch int `json:"first_batch"` // the batch that holds the frame From
	LastBatch  int `json:"last_batch"`  // the batch that holds the frame To
}

// addRanges gives a sequence, given by the numbers in its batches, the ranges of the stages learn and detect.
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
	p.BackgroundRanges = withBatches(steps.BackgroundRanges(numbers, numbers[0]))
	p.TrackingRanges = withBatches(steps.TrackingRanges(numbers, numbers[0], p.Sequence.Track.MaxGapFrames))
}

// ReadInPlace has a cluster's workers read the frames where they lie.
func (p *Plan) ReadInPlace() {
	for _, part := range p.Parts {
		if part.Images != nil {
			part.Images.InPlace = !storepath.IsRemote(part.Images.Location)
		}
	}
}

// IsInPlace reports whether workers must share a folder to do the plan.
func (p *Plan) IsInPlace() bool {
	return slices.ContainsFunc(p.Parts, func(part Part) bool { return part.Images != nil && part.Images.InPlace })
}

// samplesOf names the first, the middle and the last file, so that one bad file does not pass for a
// folder that cannot be read.
func samplesOf(set *source.Set) (names []string, err error) {
	for _, i := range []int{0, set.Count() / 2, set.Count() - 1} {
		frame, err := set.Frame(i)
		if err != nil {
			return nil, err
		}
		names = append(names, storepath.Escape(frame.Name))
	}
	return slices.Compact(names), nil
}
