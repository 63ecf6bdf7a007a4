package campaign

import (
	"maps"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// labelPrefix starts the dotted key of a label.
const labelPrefix = "labels."

// warnOfLabelCase returns a warning for labels, and for values of one label, that differ only in letter case. The
// report would take them for different conditions.
func (c *Campaign) warnOfLabelCase() (all []warning.Warning) {
	var labels []map[string]any
	for _, s := range c.Sequences {
		labels = append(labels, s.Labels)
	}
	keys := table.LabelKeys(labels)
	for _, pair := range alikeButForCase(keys) {
		all = append(all, warning.New(warning.LabelCase,
			"the labels %q and %q differ only in letter case, and count as two", pair[0], pair[1]))
	}
	for _, key := range keys {
		texts := map[string]bool{}
		for _, own := range labels {
			if text, isText := own[key].(string); isText {
				texts[text] = true
			}
		}
		for _, pair := range alikeButForCase(slices.Sorted(maps.Keys(texts))) {
			all = append(all, warning.New(warning.LabelCase,
				"the values %q and %q of the label %s differ only in letter case, and count as two",
				pair[0], pair[1], key))
		}
	}
	return all
}

// alikeButForCase pairs each of some distinct texts with the first that differs from it only in letter case.
func alikeButForCase(texts []string) (pairs [][2]string) {
	first := map[string]string{}
	for _, text := range texts {
		if other, exists := first[storepath.Fold(text)]; exists {
			pairs = append(pairs, [2]string{other, text})
		} else {
			first[storepath.Fold(text)] = text
		}
	}
	return pairs
}
