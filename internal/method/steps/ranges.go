package steps

import (
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// This file cuts a film, given by its rising frame numbers, into the ranges of the steps. The cuts lie at
// fixed distances from the film's first frame. So results depend neither on batches nor on where the
// camera's counter stood, a later frame that is lost changes only its own range, and a film that grows
// keeps its earlier ranges.
//
// The numbers may be those of the film's end only. origin is then still the number of the film's first frame.

const (
	// firstRangeNumbers is shorter than film.RangeNumbers, so that work can begin soon after the camera does.
	firstRangeNumbers = 64
	// minRangeFrames leaves a choice of frames to sample. Where the numbers have gaps, a range of fewer
	// frames goes on to the next bound.
	minRangeFrames = 48
)

// BackgroundRanges returns the ranges of frames that share what Learn finds. No range reads frames after it,
// and a short one also reads frames before it.
func BackgroundRanges(numbers []int64, origin int64) (ranges []frames.Range) {
	first := 0
	for i, number := range numbers {
		isLast := i == len(numbers)-1
		isLong := i+1-first >= minRangeFrames
		if !isLast && (!isLong || rangeKey(number-origin) == rangeKey(numbers[i+1]-origin)) {
			continue
		}
		from := first
		if !isLong {
			from = max(i+1-firstRangeNumbers, 0)
		}
		ranges = append(ranges, frames.Range{First: numbers[first], Last: number, From: numbers[from], To: number})
		first = i + 1
	}
	return ranges
}

// rangeKey returns a key that the frames between two bounds of ranges share, given how far a frame lies from
// the film's first. The bounds are firstRangeNumbers and the multiples of film.RangeNumbers.
func rangeKey(distance int64) int64 {
	if distance < firstRangeNumbers {
		return -1
	}
	return distance / film.RangeNumbers
}

const (
	// trackingNumbers is the length of a tracking range. It holds enough tracks to learn
	// their smoothing from, and its margins add about a seventh to the work.
	trackingNumbers = 256
	// trackingMargin is the frames on each side of such a range that steady its ends. A frame further
	// away no longer moves a track's point by a noticeable share of its error.
	trackingMargin = 16
)

// TrackingMargin returns how many frames a Follower reads on each side of those that it is for.
// A track must be seen across its longest gap from both sides of a bound.
func TrackingMargin(maxGapFrames int) int { return trackingMargin + maxGapFrames }

// TrackingRanges returns the ranges of the followers. No number is left out between two ranges, since a
// track may bridge a missing frame. No range has less than half the usual frames, unless the film has.
func TrackingRanges(numbers []int64, origin int64, maxGapFrames int) (ranges []frames.Range) {
	margin := TrackingMargin(maxGapFrames)
	const minFrames = trackingNumbers / 2
	block := func(number int64) int64 { return (number - origin) / trackingNumbers }
	first := 0
	for i, number := range numbers {
		left := len(numbers) - 1 - i
		mayEnd := left >= minFrames && i+1-first >= minFrames
		if left > 0 && (!mayEnd || block(number) == block(numbers[i+1])) {
			continue
		}
		next := frames.Range{
			First: numbers[first],
			Last:  number,
			From:  numbers[max(first-margin, 0)],
			To:    numbers[i+min(margin, left)],
		}
		if first > 0 {
			next.First = numbers[first-1] + 1
		}
		ranges = append(ranges, next)
		first = i + 1
	}
	return ranges
}
