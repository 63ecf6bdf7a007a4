package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Figure returns a measured value as text for people: with three significant digits, or with all of its whole
// part. A fixed number of decimals would show micrometres as 0.0 mm.
func Figure(value float64) string {
	const digits, leastWhole = 3, 999.5
	if math.Abs(value) >= leastWhole {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strings.TrimSuffix(fmt.Sprintf("%#.*g", digits, value), ".") // the flag keeps the final zeros
}
