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
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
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
	Covers     []cover     // for the page's first screen
	Comparison *comparison // nil for a single sequence
	Settings   []settingRow

	series []series
}

// HasTrajectories is false for the results of earlier releases.
func (p *page) HasTrajectories() bool { return p.HasTable(table.Trajectories) }

// A cover is a frame of one sequence.
type cover struct {
	still
	Name   string
	Number int // of the sequence's section
}

const (
	// maxCovers fit beside the summary, and coverSidePx is about the height at which they are shown.
	maxCovers   = 4
	coverSidePx = 300
)

// Troubled returns the sections whose verdict is not good.
func (p *page) Troubled() []section {
	return slices.DeleteFunc(slices.Clone(p.Sections), func(s section) bool { return s.Verdict == verdict.Good })
}

// Write draws the report of a folder's results.
func Write(ctx context.Context, w io.Writer, from *results.Reader) error {
	if from.Purpose != plan.Bubbles {
		return writeValidation(ctx, w, from)
	}
	sequences, err := compare.Read(ctx, from)
	if err != nil {
		return err
	}
	p := &page{Manifest: from.Manifest, Settings: settingRows(from.Sequences)}
	tables := openTables(ctx, from)
	drawErr := p.addSequences(ctx, from, sequences, tables)
	if err := errors.Join(drawErr, tables.close()); err != nil {
		return err
	}
	p.addComparison(sequences)
	return templates.ExecuteTemplate(w, "report", p)
}

func (p *page) addSequences(ctx context.Context, from *results.Reader, all []compare.Sequence, tables cursors) error {
	for i, sequence := range all {
		clip, err := readPictures[Clip](ctx, from.Pictures, sequence.Sequence)
		if err != nil {
			return err
		}
		s := summarise(sequence, clip, tables.rowsOf(sequence.Name))
		if s.audit, err = readPictures[Audit](ctx, from.AuditPictures, sequence.Sequence); err != nil {
			return err
		}
		drawn, err := s.section(maxSectionsBytes / len(from.Sequences))
		if err != nil {
			return err
		}
		drawn.Number = i
		p.Sections = append(p.Sections, drawn)
		p.series = append(p.series, s.series(len(from.Sequences)))
		if err := p.addCover(s, i); err != nil {
			return err
		}
	}
	return nil
}

// addCover takes the first sequences that have a picture.
func (p *page) addCover(s *summary, number int) error {
	if len(p.Covers) == maxCovers || len(s.clip.Frames) == 0 {
		return nil
	}
	if err := s.clip.decode(); err != nil {
		return err
	}
	p.Covers = append(p.Covers, cover{s.still(len(s.clip.Frames)/2, coverSidePx), s.Name, number})
	return nil
}

// addComparison gives the comparison's figures all the room that the rest of the page leaves.
func (p *page) addComparison(sequences []compare.Sequence) {
	if len(p.series) < 2 {
		return
	}
	quantities := compare.Quantities
	if !p.HasTrajectories() {
		quantities = []compare.Quantity{medianRise, medianDiameter}
	}
	p.Comparison = newComparison(p.series, quantities)
	p.Comparison.StartNote = compare.StartNote(sequences)
	p.Comparison.draw(maxPageBytes - templateBytes("report", p))
}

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
