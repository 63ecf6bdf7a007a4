package report

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"encoding/xml"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func savedFile(t *testing.T, address template.URL) []byte {
	t.Helper()
	_, encoded, _ := strings.Cut(string(address), ";base64,")
	file, err := base64.StdEncoding.DecodeString(encoded)
	check(t, err)
	return file
}

// drawAlone returns a chart as the page would show it alone.
func drawAlone(c chart) figure { return chartLayout.rows("test", c)[0][0] }

// A record is a line of a figure's CSV file, by the columns' names.
type record map[string]string

// number returns NaN for a cell that is empty or missing.
func (r record) number(column string) float64 {
	v, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// savedRecords also checks that the figure's SVG file is well formed.
func savedRecords(t *testing.T, f figure) []record {
	t.Helper()
	svg := savedFile(t, f.SVGFile)
	check(t, xml.Unmarshal(svg, new(struct{})))
	if bytes.Contains(svg, []byte("NaN,")) || bytes.Contains(svg, []byte(",NaN")) {
		t.Errorf("%s draws at NaN:\n%s", f.Title, svg)
	}
	lines, err := csv.NewReader(bytes.NewReader(savedFile(t, f.CSVFile))).ReadAll()
	check(t, err)
	var records []record
	for _, line := range lines[1:] {
		r := record{}
		for i, cell := range line {
			r[lines[0][i]] = cell
		}
		records = append(records, r)
	}
	return records
}

func isNear(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

func TestNoChartIsLeftAloneInARow(t *testing.T) {
	for count, want := range [][]int{nil, {1}, {2}, {3}, {2, 2}, {3, 2}, {3, 3}, {3, 2, 2}, {3, 3, 2}} {
		charts := make([]chart, count)
		for i := range charts {
			charts[i] = chart{plot: newPlot("", ""), numbers: newCSVTable("x")}
		}
		var got []int
		for _, r := range chartLayout.rows("", charts...) {
			got = append(got, len(r))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d charts are in rows of %v, want %v", count, got, want)
		}
	}
}

func TestASheetKeepsTextInertAndNumbersNumeric(t *testing.T) {
	s := newCSVTable("=name", "b", "c", "d", "e", "f", "g")
	s.add("@SUM(1,\"2\")", -1.23456789, unrounded(-1700000000.125), int64(12345678), nil, math.NaN(), true)
	const want = "'=name,b,c,d,e,f,g\n\"'@SUM(1,\"\"2\"\")\",-1.23457,-1700000000.125,12345678,,,true\n"
	if got := string(s.csv()); got != want {
		t.Errorf("the file is %q", got)
	}
}

func TestAFileIsNamedByItsSequenceAndFigure(t *testing.T) {
	for owner, want := range map[string]string{
		"Ar_100 sccm":                  "Ar_100-sccm-rise-speed",
		`../<b>"größe"\`:               "b-größe-rise-speed",
		strings.Repeat("a", 300) + "7": strings.Repeat("a", 19) + "-" + strings.Repeat("a", 18) + "7-rise-speed",
	} {
		if got := fileName(owner, "rise speed"); got != want {
			t.Errorf("%q gives %q", owner, got)
		}
	}
}
