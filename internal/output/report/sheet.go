package report

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
)

// sheetDigits is the significant digits of a measured number: far more than any is known to, and few
// enough to keep the page small.
const sheetDigits = 6

// A sheet is the numbers of a figure. A column's name ends in its unit, as in the tables.
type sheet struct{ lines [][]string }

func newSheet(columns ...string) *sheet {
	header := make([]string, len(columns))
	for i, column := range columns {
		header[i] = columnar.Inert(column)
	}
	return &sheet{lines: [][]string{header}}
}

// unrounded is a number that keeps all its digits in a sheet, such as a label's value.
type unrounded float64

// add adds a line. A cell is text, an integer, a float64 or an unrounded; nil and NaN leave it empty.
func (s *sheet) add(cells ...any) {
	line := make([]string, len(cells))
	for i, cell := range cells {
		line[i] = cellText(cell)
	}
	s.lines = append(s.lines, line)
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
		return strconv.FormatFloat(v+0, 'g', sheetDigits, 64) // adding 0 turns −0 into 0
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

func (s *sheet) csv() []byte {
	var file bytes.Buffer
	_ = csv.NewWriter(&file).WriteAll(s.lines) // writing to a buffer cannot fail
	return file.Bytes()
}
