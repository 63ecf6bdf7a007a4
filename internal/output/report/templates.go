package report

import (
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"math"

	"github.com/bubblescan/bubblescan/internal/science/spectrum"
)

//go:embed *.tmpl
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"number":       formatNumber,
	"optional":     func(format string, v *float64) string { return formatNumber(format, orNaN(v)) },
	"leastSamples": func() int { return spectrum.LeastSamples },
	"minus":        func(a, b int) int { return a - b },
	"percent":      func(share float64) float64 { return 100 * share },
}).ParseFS(templateFiles, "*.tmpl"))

// noValue stands for a number that was not measured.
const noValue = "–"

func formatNumber(format string, v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return noValue
	}
	return fmt.Sprintf(format, v)
}

// dataURL embeds a file in the page.
func dataURL(mediaType string, data []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data))
}

// templateBytes is what a template adds to the page. A faulty template fails again, and is reported,
// when the page is written.
func templateBytes(name string, data any) int {
	var size byteCounter
	_ = templates.ExecuteTemplate(&size, name, data)
	return int(size)
}

type byteCounter int

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}
