package source

// Series splits the names of a folder into recordings. A recording's key is what precedes
// the frame number in its names, or for a name without a number the name without extension.
func Series(names []string) map[string][]string {
	byPattern := map[string][]string{}
	for _, name := range names {
		pattern, _ := splitName(name)
		byPattern[pattern] = append(byPattern[pattern], name)
	}
	series := map[string][]string{}
	for _, alike := range byPattern {
		var numbers [][]int64
		for _, name := range alike {
			_, own := splitName(name)
			numbers = append(numbers, own)
		}
		field := firstFieldOfFrame(numbers)
		for i, name := range alike {
			prefix := withoutExtension(name)
			if len(numbers[i]) > 0 {
				runs := digits.FindAllStringIndex(name, -1)
				prefix = name[:runs[field][0]]
			}
			series[prefix] = append(series[prefix], name)
		}
	}
	return series
}

// firstFieldOfFrame returns the index of the first number that tells frames
// apart and not recordings, given the numbers in names of one pattern.
func firstFieldOfFrame(names [][]int64) int {
	if len(names[0]) == 0 {
		return 0
	}
	counter := counterField(names)
	if len(distinctValues(names, counter)) < len(names) {
		return counter // the counter starts again in each recording
	}
	// The counter never repeats, so any number before it that varies is a time stamp.
	for field := range counter {
		if len(distinctValues(names, field)) > 1 {
			return field
		}
	}
	return counter
}
