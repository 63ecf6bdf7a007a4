package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// labelText returns a sequence's labels as one line.
func labelText(labels map[string]any) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		pairs = append(pairs, fmt.Sprint(key, " = ", labels[key]))
	}
	return strings.Join(pairs, ", ")
}

// labelNumber returns the value of a label, or 0 and false if the label is no number.
func labelNumber(label any) (float64, bool) {
	if whole, ok := label.(int64); ok {
		return float64(whole), true
	}
	v, ok := label.(float64)
	return v, ok
}

// compareLabels orders two values of a label as numbers, and then as text.
func compareLabels(a, b any) int {
	x, _ := labelNumber(a)
	y, _ := labelNumber(b)
	if order := cmp.Compare(x, y); order != 0 {
		return order
	}
	return strings.Compare(fmt.Sprint(a), fmt.Sprint(b))
}
