package report

import (
	"fmt"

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
