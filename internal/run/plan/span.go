package plan

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// A Span is the share of a sequence that one task of the stage learn or refine has. Spans are cut
// at fixed frame numbers, so results do not depend on batches. All bounds belong to the span.
type Span struct {
	First int64 `json:"first"` // the number of the first frame that the task is for
	Last  int64 `json:"last"`  // and of the last
	From  int64 `json:"from"`  // the number of the first frame that the task looks at
	To    int64 `json:"to"`    // and of the last

	FirstBatch int `json:"first_batch"` // the batch that holds the frame From
	LastBatch  int `json:"last_batch"`  // the batch that holds the frame To
}

// LooksAt reports whether the span's task looks at the frame with a number.
func (s Span) LooksAt(number int64) bool { return s.From <= number && number <= s.To }

// IsFor reports whether the span's task is for the frame with a number.
func (s Span) IsFor(number int64) bool { return s.First <= number && number <= s.Last }

// SpanOf returns the index of the span that is for the frame with a number.
func SpanOf(spans []Span, number int64) int {
	i, _ := slices.BinarySearchFunc(spans, number, func(s Span, number int64) int {
		return cmp.Compare(s.Last, number)
	})
	return min(i, len(spans)-1)
}

const (
	// refineNumbers is the length of a span of the stage refine. It holds enough tracks to learn
	// their smoothing from, and its margins add about a seventh to the work.
	refineNumbers = 256
	// refineMargin is the frames on each side of such a span that steady its ends. A frame further
	// away no longer moves a track's point by a noticeable share of its error.
	refineMargin = 16
)

// RefineMargin returns how many frames the stage refine looks at on each side of those that it is for.
// A track must be seen across its longest gap from both sides of a bound.
func RefineMargin(maxGapFrames int) int { return refineMargin + maxGapFrames }

// addSpans cuts a sequence, given by the numbers in its batches, into the spans of learn and of refine.
func (p *Part) addSpans(batches [][]int64) {
	numbers := slices.Concat(batches...)
	for _, s := range film.Stretches(numbers) {
		p.Stretches = append(p.Stretches, Span{First: s.First, Last: s.Last, From: s.From, To: s.Last})
	}
	p.Refinements = refineSpans(numbers, RefineMargin(p.Sequence.Track.MaxGapFrames))

	batchOf := func(number int64) int {
		i, _ := slices.BinarySearchFunc(batches, number, func(batch []int64, number int64) int {
			return cmp.Compare(batch[len(batch)-1], number)
		})
		return i
	}
	for _, spans := range [][]Span{p.Stretches, p.Refinements} {
		for i := range spans {
			spans[i].FirstBatch = batchOf(spans[i].From)
			spans[i].LastBatch = batchOf(spans[i].To)
		}
	}
}

// refineSpans leaves no number out between two spans, since a track may bridge a missing frame.
// No span has less than half the usual frames, unless the film has.
func refineSpans(numbers []int64, margin int) (spans []Span) {
	const minFrames = refineNumbers / 2
	block := func(number int64) int64 { return exact.FloorDiv(number, refineNumbers) }
	first := 0
	for i, number := range numbers {
		left := len(numbers) - 1 - i
		mayEnd := left >= minFrames && i+1-first >= minFrames
		if left > 0 && (!mayEnd || block(number) == block(numbers[i+1])) {
			continue
		}
		span := Span{
			First: numbers[first],
			Last:  number,
			From:  numbers[max(first-margin, 0)],
			To:    numbers[i+min(margin, left)],
		}
		if first > 0 {
			span.First = numbers[first-1] + 1
		}
		spans = append(spans, span)
		first = i + 1
	}
	return spans
}
