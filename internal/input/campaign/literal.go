package campaign

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// wholeAsInteger returns a whole number as an int64, and any other value as it is.
func wholeAsInteger(v any) any {
	const maxExact = 1 << 53
	if number, isFloat := v.(float64); isFloat && number == math.Trunc(number) && math.Abs(number) < maxExact {
		return int64(number)
	}
	return v
}

// literal returns a value as TOML writes it, but a whole number without a decimal point.
func literal(v any) string {
	line, _ := toml.Marshal(map[string]any{"v": wholeAsInteger(v)}) // cannot fail: the values came from TOML
	return strings.TrimSpace(strings.TrimPrefix(string(line), "v ="))
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

// inlineTable returns a table on one line.
func inlineTable(table map[string]any) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(table)) {
		value := literal(table[key])
		if !bareKey.MatchString(key) {
			key = literal(key)
		}
		pairs = append(pairs, key+" = "+value)
	}
	return "{ " + strings.Join(pairs, ", ") + " }"
}
