package source

import (
	"fmt"
	"sort"
)

// Limits are the keys first_frame and last_frame. The zero Limits admit every frame.
type Limits struct {
	First, Last       int64 // frame numbers, both included
	HasFirst, HasLast bool  // whether each is given
}

// Admit reports whether a frame with a number is used.
func (l Limits) Admit(number int64) bool { return !l.isBefore(number) && !l.isAfter(number) }

func (l Limits) isBefore(number int64) bool { return l.HasFirst && number < l.First }
func (l Limits) isAfter(number int64) bool  { return l.HasLast && number > l.Last }

// span returns the index of the first of some frames that is admitted, and that after the last. The frames' numbers
// rise, and there is at least one frame.
func (l Limits) span(count int, number func(index int) int64) (from, end int, err error) {
	from = sort.Search(count, func(i int) bool { return !l.isBefore(number(i)) })
	end = sort.Search(count, func(i int) bool { return l.isAfter(number(i)) })
	if from >= end {
		return 0, 0, fmt.Errorf("first_frame and last_frame leave none of the frames, which are numbered from %d to %d",
			number(0), number(count-1))
	}
	return from, end, nil
}

// limitPages keeps those pages of a film of stacks that the set's limits admit. Their channel must have been picked.
func (s *Set) limitPages() error {
	stacks, areStacks := s.surveyed.(*pageCatalogue)
	if !areStacks {
		return nil
	}
	from, end, err := s.limits.span(stacks.frames, func(i int) int64 { return int64(i) })
	if err != nil {
		return fmt.Errorf("%s: %w", s.Location, err)
	}
	stacks.skipped, stacks.frames = from, end-from
	return nil
}
