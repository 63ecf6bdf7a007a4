package report

import (
	"cmp"
	"fmt"
	"html/template"
	"image/color"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// maxSweeps bounds the time that the labels take, and the length of the page.
const maxSweeps = 6

// A series is what the comparison keeps of a sequence.
type series struct {
	Name      string
	LabelText string
	Tracks    int // that the estimates rest on

	verdict    verdict.Verdict
	method     string
	hasBubbles bool
	colour     color.Color // of its curves; white without bubbles
	labels     map[string]any
	estimates  map[string]estimate    // by the outcome's column
	curves     map[string]plotter.XYs // by the overlay's yColumn
}

// series returns the sequence's part in the comparison of so many.
func (s *summary) series(outcomes []outcome, sequences int) series {
	estimates := map[string]estimate{}
	for _, o := range outcomes {
		estimates[o.column] = o.of(s)
	}
	tracks := s.population.VolumeMM3.Count
	if s.speeds == nil { // the medians are of all tracks
		tracks = s.tracks
	}
	return series{
		Name:       s.Name,
		LabelText:  labelText(s.Labels),
		Tracks:     tracks,
		verdict:    s.judgement.Verdict,
		method:     s.Method,
		hasBubbles: s.measured > 0,
		colour:     color.White,
		labels:     s.Labels,
		estimates:  estimates,
		curves:     s.curves(sequences),
	}
}

// Colour returns the colour of the series for the page's key.
func (s series) Colour() template.CSS { return cssColour(s.colour) }

// A comparison is the part of the page that puts the sequences on common axes.
type comparison struct {
	Sweeps   []sweepFigures
	Overlays []row
	Omitted  []string // what there is no room for
	Series   []series // in the order of their labels

	outcomes []outcome
}

// sweepFigures are the outcomes against one label.
type sweepFigures struct {
	Label, Note string
	Rows        []row
}

// newComparison returns a comparison without figures.
func newComparison(all []series, outcomes []outcome) *comparison {
	slices.SortStableFunc(all, byLabels(labelKeys(all)...))
	var coloured []*series
	for i := range all {
		if all[i].hasBubbles {
			coloured = append(coloured, &all[i])
		}
	}
	for i, s := range coloured {
		s.colour = colourAmong(i, len(coloured))
	}
	isAbsent := func(o outcome) bool { return o.isOptional && len(having(all, o)) == 0 }
	outcomes = slices.DeleteFunc(slices.Clone(outcomes), isAbsent)
	return &comparison{Series: all, outcomes: outcomes}
}

// draw adds as many groups of figures as fit in maxBytes.
func (c *comparison) draw(maxBytes int) {
	bytesLeft := c.addSweeps(maxBytes)
	charts := chartsOf(overlays, func(o overlay) (chart, bool) { return o.chart(c.Series) })
	rows := chartLayout.rows("compared", charts...)
	if hasCurves := c.Series[0].curves != nil; hasCurves && templateBytes("rows", rows) <= bytesLeft {
		c.Overlays = rows
	} else {
		c.Omitted = append(c.Omitted, "the curves of all sequences")
	}
}

// addSweeps adds the sweeps that fit in some bytes, and returns the bytes that are left.
func (c *comparison) addSweeps(bytesLeft int) int {
	tried := 0
	for _, label := range labelKeys(c.Series) {
		w, varies := newSweep(c.Series, label)
		if !varies {
			continue
		}
		tried++
		var rows []row
		if tried <= maxSweeps {
			rows = chartLayout.rows("against "+label, chartsOf(c.outcomes, w.chart)...)
		}
		size := templateBytes("rows", rows)
		if size > bytesLeft || tried > maxSweeps {
			c.Omitted = append(c.Omitted, "the figures against "+label)
		} else if len(rows) > 0 {
			bytesLeft -= size
			c.Sweeps = append(c.Sweeps, sweepFigures{Label: label, Note: w.note(len(c.Series)), Rows: rows})
		}
	}
	return bytesLeft
}

// chartsOf returns the chart of each thing that has one.
func chartsOf[T any](things []T, draw func(T) (chart, bool)) []chart {
	var charts []chart
	for _, thing := range things {
		if c, ok := draw(thing); ok {
			charts = append(charts, c)
		}
	}
	return charts
}

// Headings returns the heads of the columns that Cells fills.
func (c *comparison) Headings() []string {
	var headings []string
	for _, o := range c.outcomes {
		headings = append(headings, o.axis)
	}
	return headings
}

// Cells returns a sequence's outcomes as text.
func (c *comparison) Cells(s series) []string {
	var cells []string
	for _, o := range c.outcomes {
		cells = append(cells, o.text(s.estimates[o.column]))
	}
	return cells
}

// labelText returns a sequence's labels as one line.
func labelText(labels map[string]any) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		pairs = append(pairs, key+" = "+valueText(labels[key]))
	}
	return strings.Join(pairs, ", ")
}

// valueText writes a label's value. A whole number is an int64 in a run and a float64 in stored results,
// and must read the same in both.
func valueText(label any) string {
	if v, isNumber := labelNumber(label); isNumber {
		return numberText(v)
	}
	if label == nil {
		return "not given"
	}
	return fmt.Sprint(label)
}

// labelCell returns a label's value for a CSV file, in which a negative number must stay a number.
func labelCell(label any) any {
	if v, isNumber := labelNumber(label); isNumber {
		return unrounded(v)
	}
	return label
}

// labelNumber returns the value of a label, or 0 and false if the label is no number.
func labelNumber(label any) (float64, bool) {
	if whole, ok := label.(int64); ok {
		return float64(whole), true
	}
	v, ok := label.(float64)
	return v, ok
}

// compareLabels orders two values of a label: first numbers, then text, and last a label that is not given.
func compareLabels(a, b any) int {
	x, _ := labelNumber(a)
	y, _ := labelNumber(b)
	if order := cmp.Or(cmp.Compare(labelRank(a), labelRank(b)), cmp.Compare(x, y)); order != 0 {
		return order
	}
	return strings.Compare(valueText(a), valueText(b))
}

func labelRank(label any) int {
	if _, isNumber := labelNumber(label); isNumber {
		return 0
	}
	if label != nil {
		return 1
	}
	return 2
}

// labelKeys returns, sorted, the keys of the labels that any series has.
func labelKeys(all []series) []string {
	var labels []map[string]any
	for _, s := range all {
		labels = append(labels, s.labels)
	}
	return table.LabelKeys(labels)
}

// byLabels returns the order of series by some of their labels.
func byLabels(keys ...string) func(a, b series) int {
	return func(a, b series) int {
		for _, key := range keys {
			if order := compareLabels(a.labels[key], b.labels[key]); order != 0 {
				return order
			}
		}
		return 0
	}
}

// groupBy returns, in order, the groups of series that agree in some labels.
func groupBy(all []series, keys ...string) [][]series {
	order := byLabels(keys...)
	var groups [][]series
	for _, s := range slices.SortedStableFunc(slices.Values(all), order) {
		if len(groups) == 0 || order(groups[len(groups)-1][0], s) != 0 {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], s)
	}
	return groups
}
