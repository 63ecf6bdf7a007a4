// Package report draws the page that says whether a run can be trusted, and what it found.
// Package verdict does the judging.
//
// The page is one file without scripts. It is drawn from the tables, a sequence at a time, and each
// table is read once. The sizes of plots are in points, and those of pictures in pixels.
//
// A plot is built as a chart, together with a table of the numbers that it shows. A layout then gives
// the charts their widths, and turns them into rows of figures.
package report

import (
	"context"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/spectrum"
)

const (
	// maxPageBytes keeps the page under 20 MB, with some room for the words around the comparison's figures.
	maxPageBytes = 19_900_000
	// maxSectionsBytes is what the sections share equally. The rest is for the comparison and the settings.
	maxSectionsBytes = 17_000_000
)

// A page is what the template "report" shows.
type page struct {
	*results.Manifest
	Sections   []section   // in the manifest's order
	Comparison *comparison // nil for a single sequence
	Settings   []settingRow

	series []series
}

// HasTrajectories is false for the results of earlier releases.
func (p *page) HasTrajectories() bool { return p.HasTable(table.Trajectories) }

func (p *page) outcomes() []outcome {
	if p.HasTrajectories() {
		return trackOutcomes
	}
	return medianOutcomes
}

// Troubled returns the sections whose verdict is not good.
func (p *page) Troubled() []section {
	return slices.DeleteFunc(slices.Clone(p.Sections), func(s section) bool { return s.Verdict == verdict.Good })
}

// Write draws the report of a folder's results.
func Write(ctx context.Context, w io.Writer, from *results.Reader) error {
	if from.Purpose != plan.Bubbles {
		return writeValidation(ctx, w, from)
	}
	p := &page{Manifest: from.Manifest, Settings: settingRows(from.Sequences)}
	tables := openTables(ctx, from)
	drawErr := p.addSequences(ctx, from, tables)
	if err := errors.Join(drawErr, tables.close()); err != nil {
		return err
	}
	p.addComparison()
	return templates.ExecuteTemplate(w, "report", p)
}

func (p *page) addSequences(ctx context.Context, from *results.Reader, tables cursors) error {
	for i, sequence := range from.Sequences {
		clip, err := readPictures[Clip](ctx, from.Pictures, sequence)
		if err != nil {
			return err
		}
		s := summarise(sequence, clip, tables.rowsOf(sequence.Name))
		if s.audit, err = readPictures[Audit](ctx, from.AuditPictures, sequence); err != nil {
			return err
		}
		drawn, err := s.section(maxSectionsBytes / len(from.Sequences))
		if err != nil {
			return err
		}
		drawn.Number = i
		p.Sections = append(p.Sections, drawn)
		p.series = append(p.series, s.series(p.outcomes(), len(from.Sequences)))
	}
	return nil
}

// addComparison gives the comparison's figures all the room that the rest of the page leaves.
func (p *page) addComparison() {
	if len(p.series) > 1 {
		p.Comparison = newComparison(p.series, p.outcomes())
		p.Comparison.draw(maxPageBytes - templateBytes("report", p))
	}
}

//go:embed *.tmpl
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"number":       formatNumber,
	"optional":     func(format string, v *float64) string { return formatNumber(format, orNaN(v)) },
	"figure":       formatFigure,
	"leastSamples": func() int { return spectrum.LeastSamples },
	"jpeg":         func(data []byte) template.URL { return dataURL("image/jpeg", data) },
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

// formatFigure is for a value in a unit of length, which may be of any order of magnitude.
func formatFigure(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return noValue
	}
	return table.Figure(v)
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
