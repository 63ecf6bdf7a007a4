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
	p.BackgroundRanges = withBatches(steps.BackgroundRanges(numbers, numbers[0]))
	p.TrackingRanges = withBatches(steps.TrackingRanges(numbers, numbers[0], p.Sequence.Track.MaxGapFrames))
}

// ReadInPlace has a cluster's workers read the frames where they lie. So that the frames' pictures
// need not pass through the head either, one task both detects in a range of frames and refines it.
func (p *Plan) ReadInPlace() {
	for i := range p.Parts {
		part := &p.Parts[i]
		if part.Images == nil {
			continue
		}
		part.Images.InPlace = !storepath.IsRemote(part.Images.Location)
		if part.TrackingRanges != nil {
			part.addInPlaceRanges()
		}
	}
}

// IsInPlace reports whether workers must share a folder to do the plan.
func (p *Plan) IsInPlace() bool {
	return slices.ContainsFunc(p.Parts, func(part Part) bool { return part.Images != nil && part.Images.InPlace })
}

func (p *Part) addInPlaceRanges() {
	p.InPlaceRanges = nil
	for ranges := range slices.Chunk(p.TrackingRanges, rangesPerTask(len(p.TrackingRanges))) {
		joined, last := ranges[0], ranges[len(ranges)-1]
		joined.Last, joined.To, joined.LastBatch = last.Last, last.To, last.LastBatch
		p.InPlaceRanges = append(p.InPlaceRanges, joined)
	}
	for i, stage := range p.Stages {
		if stage.Kind == Detect || stage.Kind == Refine {
			p.Stages[i].Tasks = len(p.InPlaceRanges)
		}
	}
}

// rangesPerTask trades two costs. A task's margins are detected in twice, which adds about 8% to a task
// of one tracking range. A film of few tasks keeps few workers busy. The film alone decides,
// so that another sequence in the campaign does not change the names of this one's outputs.
func rangesPerTask(ranges int) int {
	const (
		wantedTasks = 6
		mostRanges  = 4 // such a task takes about 20 s, which is all that a worker's death may cost
	)
	return min(max(ranges/wantedTasks, 1), mostRanges)
}

// TrackingRangesIn returns the tracking ranges that make up one of the InPlaceRanges.
func (p Part) TrackingRangesIn(joined TaskRange) []TaskRange {
	all := p.TrackingRanges
	return all[frames.IndexOf(all, joined.First) : frames.IndexOf(all, joined.Last)+1]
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
