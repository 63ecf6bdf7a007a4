package source

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var digits = regexp.MustCompile(`[0-9]+`)

// numberBits is the size of a number in a name. A longer run of digits counts
// as text. One bit of an int64 is spare, so that sums of numbers do not overflow.
const numberBits = 63

// splitName returns the numbers in a file's name, and the name's pattern: the
// name in lower case, with # for each number and without the extension.
func splitName(name string) (pattern string, numbers []int64) {
	pattern = digits.ReplaceAllStringFunc(strings.ToLower(withoutExtension(name)), func(run string) string {
		number, err := strconv.ParseInt(run, 10, numberBits)
		if err != nil {
			return run
		}
		numbers = append(numbers, number)
		return "#"
	})
	return pattern, numbers
}

func withoutExtension(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }

// number gives each frame the number in its name that varies, and sorts the frames by number.
func (s *Set) number() error {
	usual, usualNumbers := s.commonestPattern()
	switch {
	case usual == "" && len(s.Frames) == 1:
		return nil
	case usual == "":
		return fmt.Errorf("names such as %s and %s hold no frame number, so their order in time is unknown",
			s.Frames[0].Name, s.Frames[1].Name)
	}

	field := counterField(usualNumbers)
	var numbered []Frame
	var leftOut, unusual []string
	for _, f := range s.Frames {
		pattern, numbers := splitName(f.Name)
		if len(numbers) <= field {
			leftOut = append(leftOut, f.Name)
			continue
		}
		if pattern != usual {
			unusual = append(unusual, f.Name)
		}
		f.Number = numbers[field]
		numbered = append(numbered, f)
	}
	if len(leftOut) > 0 {
		s.warnf("left out, for want of a frame number in the name: %s", abridge(leftOut))
	}
	if len(unusual) > 0 {
		s.warnf("taken as frames, although named unlike the rest: %s", abridge(unusual))
	}

	slices.SortStableFunc(numbered, func(a, b Frame) int { return cmp.Compare(a.Number, b.Number) })
	s.Frames = numbered
	return s.checkNumbersDiffer()
}

// commonestPattern returns the pattern that most names with a number have, and
// the numbers in each of those names. The pattern is empty if no name has a number.
func (s *Set) commonestPattern() (commonest string, names [][]int64) {
	byPattern := map[string][][]int64{}
	for _, f := range s.Frames {
		pattern, numbers := splitName(f.Name)
		if len(numbers) == 0 {
			continue
		}
		byPattern[pattern] = append(byPattern[pattern], numbers)
		if len(byPattern[pattern]) > len(byPattern[commonest]) {
			commonest = pattern
		}
	}
	return commonest, byPattern[commonest]
}

// checkNumbersDiffer needs the frames sorted.
func (s *Set) checkNumbersDiffer() error {
	for i, f := range s.Frames[1:] {
		if before := s.Frames[i]; before.Number == f.Number {
			return fmt.Errorf(
				"%s and %s both have the frame number %d; move one away, or choose the frames with a glob",
				before.Name, f.Name, f.Number)
		}
	}
	return nil
}

// counterField returns the index of the number that counts the frames, given
// the numbers in names of one pattern. The counter is the field with the most
// values. A time stamp has as many, but spans a wider range.
func counterField(names [][]int64) (field int) {
	var mostValues int
	var shortestSpan int64
	for i := range names[0] {
		values := distinctValues(names, i)
		span := values[len(values)-1] - values[0]
		if len(values) > mostValues || len(values) == mostValues && span <= shortestSpan {
			field = i
			mostValues = len(values)
			shortestSpan = span
		}
	}
	return field
}

// distinctValues returns the values that one field takes in the names, sorted.
func distinctValues(names [][]int64, field int) []int64 {
	var values []int64
	for _, numbers := range names {
		values = append(values, numbers[field])
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (s *Set) warnOfGaps() {
	var gaps []string
	var missing int64
	for i, f := range s.Frames[1:] {
		first := s.Frames[i].Number + 1
		last := f.Number - 1
		missing += last - first + 1
		switch {
		case first == last:
			gaps = append(gaps, fmt.Sprint(first))
		case first < last:
			gaps = append(gaps, fmt.Sprint(first, "–", last))
		}
	}
	switch {
	case missing == 1:
		s.warnf("frame %s is missing; the others keep their numbers and times", gaps[0])
	case missing > 1:
		s.warnf("%d frames are missing (%s); the others keep their numbers and times", missing, abridge(gaps))
	}
}

// abridge lists the first items, and counts the rest.
func abridge(items []string) string {
	const maxListed = 8 // shows what the items are like, and keeps a warning to a few lines
	if len(items) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), len(items)-maxListed)
	}
	return strings.Join(items, ", ")
}
