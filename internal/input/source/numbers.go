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

// splitName returns the numbers in a file's name, and the rest of the name
// with # in their places and without the extension.
func splitName(name string) (pattern string, numbers []int64) {
	name = strings.ToLower(strings.TrimSuffix(name, path.Ext(name)))
	return digits.ReplaceAllStringFunc(name, func(run string) string {
		number, err := strconv.ParseInt(run, 10, 63)
		if err != nil {
			return run
		}
		numbers = append(numbers, number)
		return "#"
	}), numbers
}

// number gives each frame the number in its name that varies, and sorts by it.
func (s *Set) number() error {
	groups, usual := map[string][][]int64{}, ""
	for _, f := range s.Frames {
		if pattern, numbers := splitName(f.Name); len(numbers) > 0 {
			if groups[pattern] = append(groups[pattern], numbers); len(groups[pattern]) > len(groups[usual]) {
				usual = pattern
			}
		}
	}
	switch {
	case usual == "" && len(s.Frames) == 1:
		return nil
	case usual == "":
		return fmt.Errorf("names such as %s and %s hold no frame number, so their order in time is unknown", s.Frames[0].Name, s.Frames[1].Name)
	}
	field := counter(groups[usual])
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
		s.Warnings = append(s.Warnings, "left out, for want of a frame number in the name: "+abridge(leftOut))
	}
	if len(unusual) > 0 {
		s.Warnings = append(s.Warnings, "taken as frames, although named unlike the rest: "+abridge(unusual))
	}
	s.Frames = numbered
	slices.SortStableFunc(s.Frames, func(a, b Frame) int { return cmp.Compare(a.Number, b.Number) })
	for i, f := range s.Frames[1:] {
		if before := s.Frames[i]; before.Number == f.Number {
			return fmt.Errorf("%s and %s both have the frame number %d; move one away, or choose the frames with a glob", before.Name, f.Name, f.Number)
		}
	}
	return nil
}

// counter returns which of the numbers in the names counts the frames: the one
// with the most values. Of a counter and a time stamp, the counter spans less.
func counter(names [][]int64) (field int) {
	var most int
	var shortest int64
	for i := range names[0] {
		var column []int64
		for _, numbers := range names {
			column = append(column, numbers[i])
		}
		slices.Sort(column)
		column = slices.Compact(column)
		if span := column[len(column)-1] - column[0]; len(column) > most || len(column) == most && span <= shortest {
			field, most, shortest = i, len(column), span
		}
	}
	return field
}

func (s *Set) warnOfGaps() {
	var gaps []string
	var missing int64
	for i, f := range s.Frames[1:] {
		first, last := s.Frames[i].Number+1, f.Number-1
		if missing += last - first + 1; first == last {
			gaps = append(gaps, fmt.Sprint(first))
		} else if first < last {
			gaps = append(gaps, fmt.Sprint(first, "–", last))
		}
	}
	switch {
	case missing == 1:
		s.Warnings = append(s.Warnings, "frame "+gaps[0]+" is missing; the others keep their numbers and times")
	case missing > 1:
		s.Warnings = append(s.Warnings, fmt.Sprintf("%d frames are missing (%s); the others keep their numbers and times", missing, abridge(gaps)))
	}
}

func abridge(items []string) string {
	const most = 8
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// Series splits the names of a folder into recordings, by what precedes the frame number.
func Series(names []string) map[string][]string {
	patterns, series := map[string][]string{}, map[string][]string{}
	for _, name := range names {
		pattern, _ := splitName(name)
		patterns[pattern] = append(patterns[pattern], name)
	}
	for _, alike := range patterns {
		var numbers [][]int64
		for _, name := range alike {
			_, own := splitName(name)
			numbers = append(numbers, own)
		}
		field, seen := counter(numbers), map[int64]bool{}
		for _, own := range numbers {
			if len(own) > 0 {
				seen[own[field]] = true
			}
		}
		// If the counter never repeats, any number before it that varies is a time stamp, and tells no recordings apart.
		for before := field - 1; before >= 0 && len(seen) == len(alike); before-- {
			if slices.ContainsFunc(numbers, func(own []int64) bool { return own[before] != numbers[0][before] }) {
				field = before
			}
		}
		for i, name := range alike {
			prefix := strings.TrimSuffix(name, path.Ext(name))
			if len(numbers[i]) > 0 {
				prefix = name[:digits.FindAllStringIndex(name, -1)[field][0]]
			}
			series[prefix] = append(series[prefix], name)
		}
	}
	return series
}
