package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// maxColours bounds the values of a label that get a colour each, and so the height of a key.
const maxColours = 16

// A sweep is the sequences in which a label is a number, sorted into lines by their other labels: for
// the field, one line for each flow rate.
type sweep struct {
	label   string
	members []series

	colourLabels []string // the one label whose values get a colour each; none if there is a single line
	styleLabels  []string // the labels whose values together get a pattern and a mark each
	mixedLabels  []string // the labels that differ within a line
}

// newSweep reports false unless the label has two different numbers.
func newSweep(all []series, label string) (sweep, bool) {
	w := sweep{label: label}
	for _, s := range all {
		if _, isNumber := labelNumber(s.labels[label]); isNumber && s.verdict != verdict.Failed {
			w.members = append(w.members, s)
		}
	}
	if w.count(label) < 2 {
		return sweep{}, false
	}
	// A label with few values is likelier to be a condition of the experiment, and one with many to be
	// a serial number or a note.
	others := slices.DeleteFunc(labelKeys(w.members), func(key string) bool { return key == label })
	slices.SortStableFunc(others, func(a, b string) int { return cmp.Compare(w.count(a), w.count(b)) })
	for _, other := range others {
		if w.mixes(other) && w.splitBy(other).isLegible() {
			w = w.splitBy(other)
		}
	}
	for _, other := range others {
		if w.mixes(other) {
			w.mixedLabels = append(w.mixedLabels, other)
		}
	}
	return w, true
}

// count returns how many different sets of values some labels have.
func (w sweep) count(keys ...string) int { return len(groupBy(w.members, keys...)) }

// lineLabels returns a new slice of the labels that tell the lines apart.
func (w sweep) lineLabels() []string { return slices.Concat(w.colourLabels, w.styleLabels) }

// mixes reports whether a label differs within a line.
func (w sweep) mixes(label string) bool {
	return w.count(append(w.lineLabels(), label)...) > w.count(w.lineLabels()...)
}

// splitBy gives the colours to a further label, which has at least as many values as those before.
func (w sweep) splitBy(label string) sweep {
	w.styleLabels = w.lineLabels()
	w.colourLabels = []string{label}
	return w
}

// isLegible reports whether no two lines are drawn alike, and most sequences are joined to another.
func (w sweep) isLegible() bool {
	joined := 0
	for _, line := range groupBy(w.members, w.lineLabels()...) {
		if len(groupBy(line, w.label)) > 1 {
			joined += len(line)
		}
	}
	return w.hasStyles() && 2*joined >= len(w.members)
}

// hasStyles reports whether there are colours and patterns enough for the lines.
func (w sweep) hasStyles() bool {
	return w.count(w.colourLabels...) <= maxColours && w.count(w.styleLabels...) <= len(lineStyles)
}

// note says what the sweep's charts leave out or lump together, of so many sequences in all.
func (w sweep) note(sequences int) string {
	sentences := []string{"Each mark is one sequence."}
	if w.count(append(w.lineLabels(), w.label)...) < len(w.members) {
		sentences = append(sentences, "Where a line has several at one value, it runs through their mean.")
	}
	if len(w.mixedLabels) > 0 {
		sentences = append(sentences, "The sequences on a line also differ in "+strings.Join(w.mixedLabels, ", ")+".")
	}
	if slices.ContainsFunc(w.members, func(s series) bool { return s.method != w.members[0].method }) {
		sentences = append(sentences, "The sequences were not all measured by one method.")
	}
	if slices.ContainsFunc(w.members, func(s series) bool { return s.verdict != verdict.Good }) {
		sentences = append(sentences, "Sequences with warnings are included.")
	}
	if left := sequences - len(w.members); left > 0 {
		sentences = append(sentences,
			fmt.Sprintf("Left out: %s that failed, or whose label is missing or no number.", countOf(left, "sequence")))
	}
	return strings.Join(sentences, " ")
}
