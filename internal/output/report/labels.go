package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// This file writes, orders and groups the labels of sequences.

// labelText returns a sequence's labels as one line.
func labelText(labels map[string]any) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		pairs = append(pairs, key+" = "+valueText(labels[key]))
	}
	return strings.Join(pairs, ", ")
}

// valueText writes a label's value. A whole number is an int64 in a run and a float64 in stored results,
// and must read the same in both.
func valueText(label any) string {
	if v, isNumber := labelNumber(label); isNumber {
		return numberText(v)
	}
	if label == nil {
		return "not given"
	}
	return fmt.Sprint(label)
}

// labelCell returns a label's value for a CSV file, in which a negative number must stay a number.
func labelCell(label any) any {
	if v, isNumber := labelNumber(label); isNumber {
		return unrounded(v)
	}
	return label
}

// labelNumber returns the value of a label, or 0 and false if the label is no number.
func labelNumber(label any) (float64, bool) {
	if whole, ok := label.(int64); ok {
		return float64(whole), true
	}
	v, ok := label.(float64)
	return v, ok
}

// compareLabels orders two values of a label: first numbers, then text, and last a label that is not given.
func compareLabels(a, b any) int {
	x, _ := labelNumber(a)
	y, _ := labelNumber(b)
	if order := cmp.Or(cmp.Compare(labelRank(a), labelRank(b)), cmp.Compare(x, y)); order != 0 {
		return order
	}
	return strings.Compare(valueText(a), valueText(b))
}

func labelRank(label any) int {
	if _, isNumber := labelNumber(label); isNumber {
		return 0
	}
	if label != nil {
		return 1
	}
	return 2
}

// labelKeys returns, sorted, the keys of the labels that any series has.
func labelKeys(all []series) []string {
	var labels []map[string]any
	for _, s := range all {
		labels = append(labels, s.labels)
	}
	return table.LabelKeys(labels)
}

// byLabels returns the order of series by some of their labels.
func byLabels(keys ...string) func(a, b series) int {
	return func(a, b series) int {
		for _, key := range keys {
			if order := compareLabels(a.labels[key], b.labels[key]); order != 0 {
				return order
			}
		}
		return 0
	}
}

// groupBy returns, in order, the groups of series that agree in some labels.
func groupBy(all []series, keys ...string) [][]series {
	order := byLabels(keys...)
	var groups [][]series
	for _, s := range slices.SortedStableFunc(slices.Values(all), order) {
		if len(groups) == 0 || order(groups[len(groups)-1][0], s) != 0 {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], s)
	}
	return groups
}

// conditionKeys returns the labels that tell the series' conditions apart, those with the fewest values first, and the
// labels that seem to be serial numbers or notes. Such a label has another value in every sequence, where other labels
// have the same in several.
func conditionKeys(all []series) (conditions, serials []string) {
	count := func(key string) int { return len(groupBy(all, key)) }
	for _, key := range labelKeys(all) {
		switch count(key) {
		case 1:
		case len(all):
			serials = append(serials, key)
		default:
			conditions = append(conditions, key)
		}
	}
	if len(conditions) == 0 {
		return serials, nil
	}
	slices.SortStableFunc(conditions, func(a, b string) int { return count(a) - count(b) })
	return conditions, serials
}

// labelColumns names the columns of a CSV file that labelCells fills.
func labelColumns(keys []string) []string {
	columns := []string{"sequence"}
	for _, key := range keys {
		columns = append(columns, table.LabelPrefix+key)
	}
	return columns
}

// labelCells returns the series' name and some of its labels.
func (s series) labelCells(keys []string) []any {
	cells := []any{s.Name}
	for _, key := range keys {
		cells = append(cells, labelCell(s.labels[key]))
	}
	return cells
}
