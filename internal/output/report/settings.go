package report

import (
	"fmt"
	"maps"
	"slices"

	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A settingRow is a key with its value or, where the sequences differ, with the value of each.
type settingRow struct {
	Key    string
	Values []settingValue
}

type settingValue struct {
	Sequence string // empty if all sequences have this value
	Text     string
}

func settingRows(sequences []results.Sequence) []settingRow {
	var keys []string
	values := map[string][]settingValue{}
	for _, s := range sequences {
		for key, value := range s.Values() {
			if values[key] == nil {
				keys = append(keys, key)
			}
			values[key] = append(values[key], settingValue{Sequence: s.Name, Text: fmt.Sprint(value)})
		}
	}
	var rows []settingRow
	for _, key := range keys {
		rows = append(rows, settingRow{Key: key, Values: mergeIfEqual(values[key], len(sequences))})
	}
	return rows
}

func mergeIfEqual(values []settingValue, sequences int) []settingValue {
	for _, v := range values {
		if v.Text != values[0].Text || len(values) < sequences {
			return values
		}
	}
	return []settingValue{{Text: values[0].Text}}
}

// counted returns the row with each value once, after the number of sequences that have it.
func (r settingRow) counted() settingRow {
	const maxListed = 8 // beyond, a setting is a sequence's own, as its frames are
	if r.Values[0].Sequence == "" {
		return r
	}
	counts := map[string]int{}
	for _, v := range r.Values {
		counts[v.Text]++
	}
	if len(counts) > maxListed {
		text := fmt.Sprintf("%d different values; each sequence's page has its own", len(counts))
		return settingRow{r.Key, []settingValue{{Text: text}}}
	}
	counted := settingRow{Key: r.Key}
	for _, text := range slices.Sorted(maps.Keys(counts)) {
		counted.Values = append(counted.Values, settingValue{countOf(counts[text], "sequence"), text})
	}
	return counted
}
