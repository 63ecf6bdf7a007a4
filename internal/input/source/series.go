package source

import (
	"regexp"
	"slices"
)

// A Series is files of one folder that are named alike.
type Series struct {
	Names   []string // of the files; at least one
	Before  string   // what precedes the frame number or a part's mark; for one file, its name without extension
	After   string   // what follows the last number that varies, without the extension
	IsSplit bool     // the files are the parts of one stack, in order
}

// FindSeries splits the files of a folder into series, by their names and, for stacks, their shapes.
func FindSeries(names []string, probe Probe) (series []Series) {
	splits, others := findSplits(names, probe)
	for _, s := range splits {
		series = append(series, s.series())
	}
	var recordings [][]name
	for _, alike := range groupBy(parseNames(others), spelling) {
		recordings = append(recordings, recordingsIn(alike)...)
	}
	return append(series, withMarkedFrames(recordings)...)
}

// spelling is a name's pattern, and its beginning as written: a glob tells upper case from lower.
func spelling(n name) [2]string {
	if len(n.fields) == 0 {
		return [2]string{n.pattern, withoutExtension(n.text())}
	}
	return [2]string{n.pattern, n.text()[:n.fields[0].start]}
}

// withMarkedFrames returns the recordings as series. Files that fill gaps in a longer series and
// differ from it only in their ending, as img_0004_trigger does, become part of that series.
func withMarkedFrames(recordings [][]name) (series []Series) {
	type host struct {
		index   int     // in series
		numbers []int64 // sorted
		roles   int
	}
	hosts := map[string]*host{} // by the text before the frame number
	slices.SortStableFunc(recordings, func(a, b []name) int { return len(b) - len(a) })
	for _, names := range recordings {
		n := names[0]
		if len(n.fields) == 0 {
			series = append(series, seriesOf(names))
			continue
		}
		r := readNames(names)
		before := n.text()[:n.fields[r.first].start]
		h := hosts[before]
		if h == nil {
			hosts[before] = &host{len(series), distinct(r.numbers), rolesIn(n)}
		}
		if h == nil || h.roles != rolesIn(n) || !fillsGaps(r.numbers, h.numbers) {
			series = append(series, seriesOf(names))
			continue
		}
		h.numbers = distinct(slices.Concat(h.numbers, r.numbers))
		series[h.index].Names = append(series[h.index].Names, textsOf(names)...)
		series[h.index].After = ""
	}
	return series
}

// fillsGaps reports whether numbers reach in between some sorted others, and repeat none of them.
func fillsGaps(numbers, others []int64) (isBetween bool) {
	for _, number := range numbers {
		i, repeats := slices.BinarySearch(others, number)
		if repeats {
			return false
		}
		isBetween = isBetween || 0 < i && i < len(others)
	}
	return isBetween
}

// recordingsIn splits names of one pattern by the numbers that tell recordings apart, and not frames.
func recordingsIn(names []name) (recordings [][]name) {
	varying := varyingFields(names)
	if len(varying) <= 1 {
		return [][]name{names}
	}
	r := readNames(names)
	f, isLabel := labelField(names, r)
	switch {
	case isLabel:
	case len(distinct(r.numbers)) < len(names): // the counter starts again in each recording
		f = varying[slices.IndexFunc(varying, func(f int) bool { return f != r.first })]
	case r.first == r.last && !countsByOne(r.numbers) && eachCountsByOne(byField(names, varying[0])):
		f = varying[0] // likewise, and a time stamp beside the counter runs on
	default:
		return [][]name{names}
	}
	groups := byField(names, f)
	if len(groups) == 1 { // the field varies only in how it is written
		return groups
	}
	for _, group := range groups {
		recordings = append(recordings, recordingsIn(group)...)
	}
	return recordings
}

// minRecordingFrames is the fewest files in which a counter shows. A coarse time stamp may be shared by two.
const minRecordingFrames = 3

func eachCountsByOne(groups [][]name) bool {
	return !slices.ContainsFunc(groups, func(names []name) bool {
		return len(names) < minRecordingFrames || !countsByOne(readNames(names).numbers)
	})
}

var (
	// beforeLabel and afterLabel match the text around a number that labels a recording: run2, 100sccm.
	beforeLabel = regexp.MustCompile(`(^|\PL)(run|pos|position|scan|sample|exp|test|take|series)[-_ ]?$`)
	afterLabel  = regexp.MustCompile(`(?i)^[-_ ]?(sccm|slm|lpm|mlmin|mt|bar|mbar|mm|hz|rpm)(\PL|$)`)
)

// labelField returns a field that tells recordings apart although the counter runs on through
// them all, as in 100sccm_0008 and 200sccm_0009. Any other field that varies may be a time stamp.
func labelField(names []name, r reading) (int, bool) {
	for _, f := range varyingFields(names) {
		isRead := r.first <= f && f <= r.last
		isWorded := beforeLabel.MatchString(names[0].fields[f].before) || afterLabel.MatchString(names[0].after(f))
		if isRead || !isWorded {
			continue
		}
		if groups := byField(names, f); len(groups) > 1 && eachCountsByOne(groups) {
			return f, true
		}
	}
	return 0, false
}

// seriesOf describes the names of one recording.
func seriesOf(names []name) Series {
	n := names[0]
	s := Series{Names: textsOf(names), Before: withoutExtension(n.text())}
	if varying := varyingFields(names); len(varying) > 0 {
		s.Before = n.text()[:n.fields[varying[0]].start]
		s.After = n.after(varying[len(varying)-1])
	}
	return s
}

// HoldsRecordings reports whether each of the series' files is a stack of its own.
func (s Series) HoldsRecordings(probe Probe) bool {
	if s.IsSplit || len(s.Names) == 1 {
		return false
	}
	// Three files vote, so that one stack among single frames does not decide.
	last := len(s.Names) - 1
	stacks := 0
	for _, i := range []int{0, last / 2, last} {
		if probe(s.Names[i]).Pages > 1 {
			stacks++
		}
	}
	return stacks > 1
}

// MayBeParts reports whether the names also fit the parts of one stack: they end in a separator
// and a number that counts from the beginning.
func (s Series) MayBeParts() bool {
	return slices.ContainsFunc(splitsByName(s.Names), func(whole split) bool {
		var numbers []int64
		for _, p := range whole.parts {
			numbers = append(numbers, p.number)
		}
		return len(numbers) == len(s.Names) && stepsOfOne(numbers) == len(numbers)-1
	})
}
