package plan

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// This file plans for a film that is still growing.

// OfSample returns the parts of a sequence's darks and flats, and last a part that has only some of its
// frames, which lie in the folder root. The plan has no finish.
func OfSample(
	ctx context.Context, open storeio.Opener, s campaign.Sequence, root string, sample []source.Frame,
) (*Plan, error) {
	sets, err := source.FindAllFor(ctx, open, requestOf(s, Bubbles), root, sample)
	if err != nil {
		return nil, err
	}
	p := &planner{
		Plan:      Plan{Algorithm: Algorithm, Campaign: s.Name, Purpose: Bubbles, Lists: map[string][]byte{}},
		meanParts: map[meanKey]int{},
	}
	if err := p.addSets(s, sets); err != nil {
		return nil, err
	}
	return &p.Plan, nil
}

// A Cutter cuts a growing film where Make will cut the whole one. It keeps only the numbers after its
// last cuts.
type Cutter struct {
	batchFrames  int64
	maxGapFrames int
	learns       bool
	origin       int64 // the number of the film's first frame

	batch, background, tracking []int64 // the numbers in the range of each kind that is still open
	beforeTracking              []int64 // the margin before the open tracking range
}

// Cuts are ranges of a film that no later frame can change.
type Cuts struct {
	BackgroundRanges []frames.Range // as in Part
	Detections       []frames.Range // its TrackingRanges, or else the batches without their lead-in
}

// NewCutter returns a cutter of a sequence's film.
func NewCutter(s campaign.Sequence) *Cutter {
	return &Cutter{
		batchFrames:  int64(min(s.BatchFrames, maxBatch)),
		maxGapFrames: s.Track.MaxGapFrames,
		learns:       slices.Contains(sequenceStages(Bubbles, s.Method), Learn),
	}
}

// Learns reports whether the film has the stage learn, and is cut into ranges in place of batches.
func (c *Cutter) Learns() bool { return c.learns }

// Margin returns how many frames one of the Detections reads before those that it is for.
func (c *Cutter) Margin() int {
	if !c.learns {
		return 0
	}
	return steps.TrackingMargin(c.maxGapFrames)
}

// Add takes the film's next numbers, which rise, and returns the ranges that they close.
func (c *Cutter) Add(numbers []int64) Cuts {
	if len(numbers) == 0 {
		return Cuts{}
	}
	if !c.learns {
		return Cuts{Detections: c.cutBatches(numbers)}
	}
	if len(c.background) == 0 { // a range is open from the first frame on
		c.origin = numbers[0]
	}
	return Cuts{c.cutBackgroundRanges(numbers), c.cutTrackingRanges(numbers)}
}

func (c *Cutter) cutBatches(numbers []int64) (closed []frames.Range) {
	for _, number := range numbers {
		if len(c.batch) > 0 && exact.FloorDiv(number, c.batchFrames) != exact.FloorDiv(c.batch[0], c.batchFrames) {
			first, last := c.batch[0], c.batch[len(c.batch)-1]
			closed = append(closed, frames.Range{First: first, Last: last, From: first, To: last})
			c.batch = c.batch[:0]
		}
		c.batch = append(c.batch, number)
	}
	return closed
}

func (c *Cutter) cutBackgroundRanges(numbers []int64) (closed []frames.Range) {
	c.background = append(c.background, numbers...)
	ranges := steps.BackgroundRanges(c.background, c.origin)
	open := ranges[len(ranges)-1]
	c.background = slices.Clone(c.background[slices.Index(c.background, open.First):])
	return ranges[:len(ranges)-1]
}

func (c *Cutter) cutTrackingRanges(numbers []int64) (closed []frames.Range) {
	c.tracking = append(c.tracking, numbers...)
	ranges := steps.TrackingRanges(c.tracking, c.origin, c.maxGapFrames)
	closed = ranges[:len(ranges)-1]
	if len(closed) == 0 {
		return nil
	}
	if before := c.beforeTracking; len(before) > 0 {
		closed[0].First = before[len(before)-1] + 1
		closed[0].From = before[0]
	}

	// A closed range is longer than any margin.
	open := slices.Index(c.tracking, closed[len(closed)-1].Last) + 1
	c.beforeTracking = slices.Clone(c.tracking[open-c.Margin() : open])
	c.tracking = slices.Clone(c.tracking[open:])
	return closed
}
