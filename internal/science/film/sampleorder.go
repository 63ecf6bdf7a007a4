package film

import (
	"cmp"
	"slices"
)

// RangeNumbers is the length of a range that shares one background, in frame numbers: 1.3 s at 100 frames a
// second. A longer range costs less for each frame, and follows a drift more slowly.
const RangeNumbers = 128

// samplePairs is how many frames are sampled together with the next frame. Such pairs give the
// afterglow and the velocity, but say less of the background than frames further apart.
const samplePairs = 6

// SampleOrder returns the indices of frames, given by their rising numbers, in the order in which a
// Learner should be offered them. Every prefix of that order is spread over the frames, at irregular
// steps: bubbles come at a steady rate, and a steady step could see them always in one place.
func SampleOrder(numbers []int64) []int {
	type entry struct {
		index int
		round int    // one frame of each group of neighbours is taken in a round
		key   uint64 // pseudo-random; the order within a group, and within a round
	}
	byKey := func(a, b entry) int { return cmp.Compare(a.key, b.key) }
	entries := make([]entry, len(numbers))
	for i, number := range numbers {
		entries[i] = entry{index: i, key: scramble(uint64(number - numbers[0]))}
	}
	for group := range slices.Chunk(entries, RangeNumbers/sampleFrames) {
		slices.SortFunc(group, byKey)
		for round := range group {
			group[round].round = round
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.round, b.round), byKey(a, b)) })

	var order []int
	take := func(index int) {
		if index < len(numbers) && !slices.Contains(order, index) {
			order = append(order, index)
		}
	}
	for i, e := range entries {
		take(e.index)
		if i < samplePairs {
			take(e.index + 1)
		}
	}
	return order
}

// scramble maps numbers to ones that look random. It is the last step of SplitMix64.
func scramble(n uint64) uint64 {
	n += 0x9e3779b97f4a7c15
	n = (n ^ n>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}
