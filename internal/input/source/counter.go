package source

import (
	"cmp"
	"slices"
)

// A reading is the frame numbers that names of one pattern hold.
type reading struct {
	first, last int     // the fields that were read: one for a counter, several for a clock
	numbers     []int64 // one for each name
	cycle       int64   // the number at which the counter wrapped to zero; 0 if it did not
}

// readNames finds the frame numbers in names of one pattern, which has a field. A counter comes
// before a clock. The numbers repeat if the names are those of several recordings.
func readNames(names []name) reading {
	varying := varyingFields(names)
	if len(varying) == 0 {
		return readField(names, len(names[0].fields)-1)
	}
	counter := likeliestCounter(names, varying)
	if len(varying) == 1 {
		return counter
	}
	// A field that starts again when the field before it steps on is only the end of a clock.
	clock, isClock := readClock(names, varying)
	isClock = isClock && !risesWithNames(names, counter.first)
	switch {
	case isClock && countsByOne(clock.numbers):
		return clock
	case countsByOne(counter.numbers):
		return counter
	}
	for _, f := range varying {
		if wrapping, ok := readBesideStamp(names, f); ok {
			return wrapping
		}
	}
	if isClock {
		return clock
	}
	return counter
}

// likeliestCounter reads the field with the most values. A time stamp has as many as the
// counter, but fewer steps of 1, or else a wider range.
func likeliestCounter(names []name, varying []int) (best reading) {
	var bestRank []int64
	for _, f := range varying {
		candidate := readField(names, f)
		values := distinct(candidate.numbers)
		extent := values[len(values)-1] - values[0]
		rank := []int64{int64(len(values)), int64(stepsOfOne(values)), -extent}
		if slices.Compare(rank, bestRank) >= 0 {
			best = candidate
			bestRank = rank
		}
	}
	return best
}

// readField reads one field as a counter, which may have wrapped once.
func readField(names []name, f int) reading {
	r := reading{first: f, last: f, numbers: magnitudes(names, f)}
	passMidnight(r.numbers, widthOf(names, f))
	applySigns(r.numbers, names, f)

	values := distinct(r.numbers)
	lowEnd, cycle, fits := wrapIn(values)
	// With most of the cycle present, the gap may as well be dropped frames.
	if !fits || values[lowEnd+1]-values[lowEnd] <= cycle/2 {
		return r
	}
	r.cycle = cycle
	for i, number := range r.numbers {
		if number <= values[lowEnd] {
			r.numbers[i] += cycle
		}
	}
	return r
}

func applySigns(numbers []int64, names []name, f int) {
	for i, n := range names {
		if n.fields[f].negative {
			numbers[i] = -numbers[i]
		}
	}
}

// cycles are the numbers at which counters wrap: those of 2 to 9 digits, and of 8 to 32 bits.
var cycles = []int64{1e2, 1 << 8, 1e3, 1 << 10, 1 << 12, 1e4, 1 << 14, 1 << 15, 1 << 16, 1e5, 1e6, 1e7, 1 << 24,
	1e8, 1e9, 1 << 31, 1 << 32}

// maxStepsOverWrap is how many usual steps may lie between the two ends of a counter, so that a
// few frames may be dropped just there.
const maxStepsOverWrap = 10

// cycleAbove returns the shortest cycle that holds a number; 0 if there is none.
func cycleAbove(number int64) int64 {
	i, _ := slices.BinarySearch(cycles, number+1)
	if i == len(cycles) {
		return 0
	}
	return cycles[i]
}

// wrapIn reports whether sorted values reach both ends of a cycle. If the counter wrapped, the film
// ends with values[lowEnd], before the widest gap.
func wrapIn(values []int64) (lowEnd int, cycle int64, fits bool) {
	const minValues = 3 // two values have no usual step to compare with
	if len(values) < minValues {
		return 0, 0, false
	}
	lowest, highest := values[0], values[len(values)-1]
	cycle = cycleAbove(highest - min(lowest, 0)) // a signed counter wraps to its lowest value
	gaps := steps(values)
	widest := slices.Max(gaps)
	lowEnd = slices.Index(gaps, widest)
	overWrap := cycle - (highest - lowest)
	usual := UsualStep(values)
	isWide := widest/maxStepsOverWrap > usual
	return lowEnd, cycle, cycle > 0 && isWide && overWrap <= maxStepsOverWrap*usual
}

// readBesideStamp reads a counter that may wrap many times, in the order of the time stamp beside it.
func readBesideStamp(names []name, f int) (reading, bool) {
	r := reading{first: f, last: f, numbers: magnitudes(names, f)}
	cycle := cycleAbove(slices.Max(r.numbers))
	order := orderOf(names, f)
	var stampChanges int
	for k, i := range order[1:] {
		before := order[k]
		if compareFields(names[before], names[i], f) != 0 {
			stampChanges++
		}
		step := names[i].magnitude(f) - names[before].magnitude(f)
		if step < 0 {
			step += cycle
			r.cycle = cycle
			if step < 0 || step > maxStepsOverWrap {
				return r, false
			}
		}
		r.numbers[i] = r.numbers[before] + step
	}
	// What changes only when the counter starts again is the number of a recording, not a stamp.
	wraps := int(slices.Max(r.numbers) / max(cycle, 1))
	isStamp := stampChanges > wraps
	return r, r.cycle > 0 && isStamp && countsByOne(r.numbers)
}

// compareFields compares two names by their fields from left to right, but for one that is skipped.
func compareFields(a, b name, skipped int) int {
	for f := range a.fields {
		if order := cmp.Compare(a.value(f), b.value(f)); order != 0 && f != skipped {
			return order
		}
	}
	return 0
}

// orderOf returns the indices of names, sorted by all other fields and then by the field f.
func orderOf(names []name, f int) []int {
	return sortedIndices(len(names), func(i, j int) int {
		a, b := names[i], names[j]
		return cmp.Or(compareFields(a, b, f), cmp.Compare(a.value(f), b.value(f)))
	})
}

func sortedIndices(count int, compare func(i, j int) int) []int {
	indices := make([]int, count)
	for i := range indices {
		indices[i] = i
	}
	slices.SortFunc(indices, compare)
	return indices
}

// risesWithNames reports whether a field alone gives the order that the other fields give.
func risesWithNames(names []name, f int) bool {
	numbers := magnitudes(names, f)
	applySigns(numbers, names, f)
	order := orderOf(names, f)
	for k, i := range order[1:] {
		if numbers[i] <= numbers[order[k]] {
			return false
		}
	}
	return true
}

// distinct returns the values among numbers, sorted.
func distinct(numbers []int64) []int64 {
	values := slices.Clone(numbers)
	slices.Sort(values)
	return slices.Compact(values)
}

// steps returns the differences between sorted values.
func steps(values []int64) []int64 {
	differences := make([]int64, 0, len(values))
	for i := 1; i < len(values); i++ {
		differences = append(differences, values[i]-values[i-1])
	}
	return differences
}

// UsualStep returns the median step between two or more sorted values. Of two middle steps it is the
// shorter, since the longer is more likely a gap.
func UsualStep(values []int64) int64 {
	sorted := steps(values)
	slices.Sort(sorted)
	return sorted[(len(sorted)-1)/2]
}

func stepsOfOne(values []int64) (count int) {
	for _, step := range steps(values) {
		if step == 1 {
			count++
		}
	}
	return count
}

// countsByOne reports whether no number repeats, and at least half of the steps between them are 1.
func countsByOne(numbers []int64) bool {
	values := distinct(numbers)
	return len(values) == len(numbers) && 2*stepsOfOne(values) >= len(values)-1
}
