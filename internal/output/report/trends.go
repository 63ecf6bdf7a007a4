package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// maxLabelRunes bounds a user's text on a plot, so that it fits along the narrowest.
const maxLabelRunes = 36

// A lineStyle tells lines apart without colour.
type lineStyle struct {
	dashes []vg.Length
	mark   draw.GlyphDrawer
}

var lineStyles = []lineStyle{
	{nil, draw.CircleGlyph{}},
	{dashed, draw.SquareGlyph{}},
	{dotted, draw.PyramidGlyph{}},
	{dashDotted, draw.CrossGlyph{}},
}

func (l lineStyle) marks(line, dots plotter.XYs, colour color.Color) (*plotter.Line, *plotter.Scatter) {
	stroke := newLine(line, colour)
	stroke.Dashes = l.dashes
	glyph := dot(colour)
	glyph.Shape = l.mark
	return stroke, &plotter.Scatter{XYs: dots, GlyphStyle: glyph}
}

// A trendLine is the sequences that one line joins.
type trendLine struct {
	members []series
	colour  color.Color
	style   lineStyle
}

func (w sweep) lines() []trendLine {
	var lines []trendLine
	colours, styles := groupBy(w.members, w.colourLabels...), groupBy(w.members, w.styleLabels...)
	for i, ofColour := range colours {
		for _, members := range groupBy(ofColour, w.styleLabels...) {
			style := slices.IndexFunc(styles, func(ofStyle []series) bool {
				return byLabels(w.styleLabels...)(ofStyle[0], members[0]) == 0
			})
			lines = append(lines, trendLine{members, colourAmong(i, len(colours)), lineStyles[style]})
		}
	}
	return lines
}

// key names the colours and the styles apart, which takes less room than naming each line.
func (w sweep) key() key {
	var k key
	addPart := func(labels []string, styleOf func(i, n int) (lineStyle, color.Color)) {
		if len(labels) == 0 {
			return
		}
		k.add(shorten(strings.Join(labels, ", "), maxLabelRunes) + ":")
		groups := groupBy(w.members, labels...)
		for i, group := range groups {
			var values []string
			for _, label := range labels {
				values = append(values, valueText(group[0].labels[label]))
			}
			style, colour := styleOf(i, len(groups))
			line, dots := style.marks(nil, nil, colour)
			k.add(shorten(strings.Join(values, ", "), maxLabelRunes), line, dots)
		}
	}
	addPart(w.colourLabels, func(i, n int) (lineStyle, color.Color) { return lineStyles[0], colourAmong(i, n) })
	addPart(w.styleLabels, func(i, _ int) (lineStyle, color.Color) { return lineStyles[i], color.Black })
	return k
}

// chart draws an outcome against the sweep's label. It reports false if no sequence has that outcome.
func (w sweep) chart(o outcome) (chart, bool) {
	labels := append([]string{w.label}, w.lineLabels()...)
	c := chart{
		name:    o.column,
		title:   o.title,
		note:    o.note,
		plot:    newPlot(shorten(w.label, maxLabelRunes), o.axis),
		key:     w.key(),
		numbers: newCSVTable(trendColumns(labels, o)...),
	}
	var tracks []int // of each sequence that is drawn
	for _, line := range w.lines() {
		var means, dots plotter.XYs
		for _, replicates := range groupBy(having(line.members, o), w.label) {
			x, _ := labelNumber(replicates[0].labels[w.label])
			// Each sequence has the same weight, since replicates may differ by more than their errors.
			mean := stats.MeanOf(replicates, func(s series) float64 { return s.estimates[o.column].Value })
			means = append(means, plotter.XY{X: x, Y: mean})
			for _, s := range replicates {
				e := s.estimates[o.column]
				dots = append(dots, plotter.XY{X: x, Y: e.Value})
				tracks = append(tracks, e.Tracks)
				addErrorBar(c.plot, plotter.XY{X: x, Y: e.Value}, e.Error, line.colour)
				c.numbers.add(trendCells(s, labels, o, mean)...)
			}
		}
		stroke, marks := line.style.marks(means, dots, line.colour)
		if len(means) > 1 {
			c.plot.Add(stroke)
		}
		c.plot.Add(marks)
	}
	if len(tracks) == 0 {
		return chart{}, false
	}
	w.setRanges(c)
	if o.isCount { // whose chance of one bubble more or less would else look like a trend
		c.plot.Y.Min = min(c.plot.Y.Min, 0)
	}
	if o.isMean() {
		c.note = "Mean ± standard error, over " + trackRange(tracks) + "."
	}
	if o.isMean() && slices.Min(tracks) == 1 {
		c.note += " One track gives no bar."
	}
	if lacking := len(w.members) - len(tracks); lacking > 0 {
		c.note += fmt.Sprintf(" Not measured in %s.", countOf(lacking, "sequence"))
	}
	return c, true
}

// setRanges gives every chart of the sweep the label's whole range.
func (w sweep) setRanges(c chart) {
	for _, s := range w.members {
		x, _ := labelNumber(s.labels[w.label])
		c.plot.X.Min = min(c.plot.X.Min, x)
		c.plot.X.Max = max(c.plot.X.Max, x)
	}
	widen(&c.plot.X, 0)
	const leastShare = 0.01 // of the values, whose finer differences are beyond any film
	widen(&c.plot.Y, leastShare*math.Abs(c.plot.Y.Max))
}

// having returns the series in which an outcome was measured.
func having(all []series, o outcome) []series {
	return slices.DeleteFunc(slices.Clone(all), func(s series) bool { return math.IsNaN(s.estimates[o.column].Value) })
}

func trackRange(counts []int) string {
	least, most := slices.Min(counts), slices.Max(counts)
	if least == most {
		return countOf(most, "track") + " each"
	}
	return fmt.Sprintf("%d to %d tracks each", least, most)
}

// trendColumns names the columns as the table sequences does.
func trendColumns(labels []string, o outcome) []string {
	columns := []string{"sequence"}
	for _, label := range labels {
		columns = append(columns, table.LabelPrefix+label)
	}
	if o.isMean() {
		return append(columns, "mean_"+o.column, "se_"+o.column, "tracks", "line_"+o.column)
	}
	return append(columns, o.column, "line_"+o.column)
}

func trendCells(s series, labels []string, o outcome, onLine float64) []any {
	cells := []any{s.Name}
	for _, label := range labels {
		cells = append(cells, labelCell(s.labels[label]))
	}
	e := s.estimates[o.column]
	if o.isMean() {
		return append(cells, e.Value, e.Error, e.Tracks, onLine)
	}
	return append(cells, e.Value, onLine)
}
