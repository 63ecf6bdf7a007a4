package report

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
)

// csvDigits is the significant digits of a measured number: far more than any is known to, and few
// enough to keep the page small.
const csvDigits = 6

// A csvTable is the numbers of a figure. A column's name ends in its unit, as in the tables.
type csvTable struct{ lines [][]string }

func newCSVTable(columns ...string) *csvTable {
	header := make([]string, len(columns))
	for i, column := range columns {
		header[i] = columnar.Inert(column)
	}
	return &csvTable{lines: [][]string{header}}
}

// unrounded is a number that keeps all its digits in a CSV file, such as a label's value.
type unrounded float64

// add adds a line. A cell is text, an integer, a float64 or an unrounded; nil and NaN leave it empty.
func (t *csvTable) add(cells ...any) {
	line := make([]string, len(cells))
	for i, cell := range cells {
		line[i] = cellText(cell)
	}
	t.lines = append(t.lines, line)
}

func cellText(cell any) string {
	switch v := cell.(type) {
	case nil:
		return ""
	case string:
		return columnar.Inert(v)
	case unrounded:
		return numberText(float64(v))
	case float64:
		if math.IsNaN(v) {
			return ""
		}
		return strconv.FormatFloat(v+0, 'g', csvDigits, 64) // adding 0 turns −0 into 0
	default:
		return fmt.Sprint(v)
	}
}

// numberText writes a number with all its digits, and with an exponent only if it is huge or tiny.
func numberText(v float64) string {
	const tiny, huge = 1e-6, 1e21 // as in JSON
	if size := math.Abs(v); size != 0 && (size < tiny || size >= huge) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v+0, 'f', -1, 64)
}

// The steps that places and times are rounded to, in parts of their unit. Thousands of them would
// else fill the page with digits of noise.
const (
	stepsPerMM = 100
	stepsPerS  = 1e6
)

func roundMM(mm float64) unrounded { return unrounded(math.Round(mm*stepsPerMM) / stepsPerMM) }
func roundS(s float64) unrounded   { return unrounded(math.Round(s*stepsPerS) / stepsPerS) }

func (t *csvTable) csv() []byte {
	var file bytes.Buffer
	_ = csv.NewWriter(&file).WriteAll(t.lines) // writing to a buffer cannot fail
	return file.Bytes()
}
