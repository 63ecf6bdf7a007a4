package plan

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// This file plans for a film that is still growing.

// OfSample returns the parts of a sequence's darks and flats, and last a part that has only some of its
// frames, which lie in the folder root. The plan has no finish.
func OfSample(
	ctx context.Context, open storeio.Opener, s campaign.Sequence, root string, sample []source.Frame,
) (*Plan, error) {
	sets, err := source.FindAllFor(ctx, open, s.Request(), root, sample)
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
	batchFrames int64
	margin      int
	hasSpans    bool

	batch, stretch, span []int64 // the numbers in the piece of each kind that is still open
	beforeSpan           []int64 // the margin before that span
}

// Cuts are pieces of a film that no later frame can change. Their spans lack FirstBatch and LastBatch.
type Cuts struct {
	Batches     []Span // without their lead-in
	Stretches   []Span // as in Part
	Refinements []Span // as in Part
}

// NewCutter returns a cutter of a sequence's film.
func NewCutter(s campaign.Sequence) *Cutter {
	return &Cutter{
		batchFrames: int64(min(s.BatchFrames, maxBatch)),
		margin:      RefineMargin(s.Track.MaxGapFrames),
		hasSpans:    slices.Contains(sequenceStages(Bubbles, s.Method), Learn),
	}
}

// HasSpans reports whether the film is cut into stretches and refinements too, and not only into batches.
func (c *Cutter) HasSpans() bool { return c.hasSpans }

// Add takes the film's next numbers, which rise, and returns the pieces that they close.
func (c *Cutter) Add(numbers []int64) Cuts {
	if len(numbers) == 0 {
		return Cuts{}
	}
	cuts := Cuts{Batches: c.cutBatches(numbers)}
	if c.hasSpans {
		cuts.Stretches = c.cutStretches(numbers)
		cuts.Refinements = c.cutRefinements(numbers)
	}
	return cuts
}

func (c *Cutter) cutBatches(numbers []int64) (closed []Span) {
	for _, number := range numbers {
		if len(c.batch) > 0 && exact.FloorDiv(number, c.batchFrames) != exact.FloorDiv(c.batch[0], c.batchFrames) {
			first, last := c.batch[0], c.batch[len(c.batch)-1]
			closed = append(closed, Span{First: first, Last: last, From: first, To: last})
			c.batch = c.batch[:0]
		}
		c.batch = append(c.batch, number)
	}
	return closed
}

func (c *Cutter) cutStretches(numbers []int64) (closed []Span) {
	c.stretch = append(c.stretch, numbers...)
	stretches := film.Stretches(c.stretch)
	open := stretches[len(stretches)-1]
	for _, s := range stretches[:len(stretches)-1] {
		closed = append(closed, Span{First: s.First, Last: s.Last, From: s.From, To: s.Last})
	}
	c.stretch = slices.Clone(c.stretch[slices.Index(c.stretch, open.First):])
	return closed
}

func (c *Cutter) cutRefinements(numbers []int64) (closed []Span) {
	c.span = append(c.span, numbers...)
	spans := refineSpans(c.span, c.margin)
	closed = spans[:len(spans)-1]
	if len(closed) == 0 {
		return nil
	}
	if before := c.beforeSpan; len(before) > 0 {
		closed[0].First = before[len(before)-1] + 1
		closed[0].From = before[0]
	}
	// A closed span is longer than any margin.
	open := slices.Index(c.span, closed[len(closed)-1].Last) + 1
	c.beforeSpan = slices.Clone(c.span[open-c.margin : open])
	c.span = slices.Clone(c.span[open:])
	return closed
}
