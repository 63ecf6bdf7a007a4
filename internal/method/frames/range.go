package frames

import (
	"cmp"
	"math"
	"slices"
)

// A Range is frames in a row that are worked on together, with a margin of frames that the work also
// reads. Its bounds are frame numbers, and belong to it.
type Range struct {
	First int64 `json:"first"` // of the frames that the work is for
	Last  int64 `json:"last"`  // of those frames
	From  int64 `json:"from"`  // the first frame that the work reads
	To    int64 `json:"to"`    // the last frame that it reads
}

// WholeFilm is the range of every frame.
var WholeFilm = Range{First: math.MinInt64, Last: math.MaxInt64, From: math.MinInt64, To: math.MaxInt64}

// Reads reports whether a frame lies in the range or its margins.
func (r Range) Reads(number int64) bool { return r.From <= number && number <= r.To }

// IsFor reports whether a frame lies in the range, and not in a margin.
func (r Range) IsFor(number int64) bool { return r.First <= number && number <= r.Last }

// Among returns those of some rising numbers that the range reads.
func (r Range) Among(numbers []int64) []int64 {
	first, _ := slices.BinarySearch(numbers, r.From)
	end, hasLast := slices.BinarySearch(numbers, r.To)
	if hasLast {
		end++
	}
	return numbers[first:end]
}

// Ranged is a Range, or a type that embeds one.
type Ranged interface{ last() int64 }

func (r Range) last() int64 { return r.Last }

// IndexOf returns the index of the range that is for a frame, among a film's ranges of one kind.
func IndexOf[R Ranged](ranges []R, number int64) int {
	i, _ := slices.BinarySearchFunc(ranges, number, func(r R, number int64) int {
		return cmp.Compare(r.last(), number)
	})
	return min(i, len(ranges)-1)
}
