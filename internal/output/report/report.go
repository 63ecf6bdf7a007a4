// Package report draws the page that says whether a run can be trusted, and what it found.
// Package verdict does the judging.
//
// A report is an overview and each sequence's figures, all without scripts. The figures of a small campaign are in the
// overview's file, and those of a large one in a page for each sequence. A run calls Draw for each sequence as soon as
// that is done, and then WriteOverview. Write does both from the tables of finished results, and gives the same bytes.
// The sizes of plots are in points, and those of pictures in pixels.
//
// A plot is built as a chart, together with a table of the numbers that it shows. A layout then gives
// the charts their widths, and turns them into rows of figures.
package report

import (
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"math"
	"net/url"
	"regexp"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/science/spectrum"
)

//go:embed *.tmpl
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"number":       formatNumber,
	"optional":     func(format string, v *float64) string { return formatNumber(format, compare.OrNaN(v)) },
	"figure":       formatFigure,
	"leastSamples": func() int { return spectrum.LeastSamples },
	"jpeg":         func(data []byte) template.URL { return dataURL("image/jpeg", data) },
	"nameParts":    func(name string) []string { return nameParts.FindAllString(name, -1) },
	"count":        countOf,
	"minus":        func(a, b int) int { return a - b },
	"percent":      func(share float64) float64 { return 100 * share },
}).ParseFS(templateFiles, "*.tmpl"))

// capitalised begins a name of the program's own with a capital letter.
func capitalised(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

// nameParts matches the pieces of a user's name after which a line may break.
var nameParts = regexp.MustCompile(`[^-_/.]*[-_/.]*`)

func formatNumber(format string, v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return compare.NoValue
	}
	return fmt.Sprintf(format, v)
}

// formatFigure is for a value in a unit of length, which may be of any order of magnitude.
func formatFigure(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return compare.NoValue
	}
	return table.Figure(v)
}

// dataURL embeds a file in the page.
func dataURL(mediaType string, data []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data))
}

// link returns a relative path as a URL.
func link(path string) string { return (&url.URL{Path: path}).String() }
