package report

import (
	"fmt"
	"html/template"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/output/compare"
)

// maxLabelRunes bounds a user's text on a plot, so that it fits along the narrowest.
const maxLabelRunes = 36

// A lineStyle tells lines apart without colour.
type lineStyle struct {
	dashes []vg.Length
	mark   draw.GlyphDrawer
	border template.CSS // the nearest pattern that a style sheet has
}

var lineStyles = []lineStyle{
	{nil, draw.CircleGlyph{}, "solid"},
	{dashed, draw.SquareGlyph{}, "dashed"},
	{dotted, draw.PyramidGlyph{}, "dotted"},
	{dashDotted, draw.CrossGlyph{}, "double"},
}

func (l lineStyle) marks(line, dots plotter.XYs, colour color.Color) (*plotter.Line, *plotter.Scatter) {
	stroke := newLine(line, colour)
	stroke.Dashes = l.dashes
	glyph := dot(colour)
	glyph.Shape = l.mark
	return stroke, &plotter.Scatter{XYs: dots, GlyphStyle: glyph}
}

// stroke and strokeWithMark return what stands for a style in a key.
func (l lineStyle) stroke(colour color.Color) []plot.Thumbnailer { return l.strokeWithMark(colour)[:1] }

func (l lineStyle) strokeWithMark(colour color.Color) []plot.Thumbnailer {
	line, dots := l.marks(nil, nil, colour)
	return []plot.Thumbnailer{line, dots}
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
func (w sweep) key(marksOf func(lineStyle, color.Color) []plot.Thumbnailer) key {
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
			k.add(shorten(strings.Join(values, ", "), maxLabelRunes), marksOf(styleOf(i, len(groups)))...)
		}
	}
	addPart(w.colourLabels, func(i, n int) (lineStyle, color.Color) { return lineStyles[0], colourAmong(i, n) })
	addPart(w.styleLabels, func(i, _ int) (lineStyle, color.Color) { return lineStyles[i], color.Black })
	return k
}

// chart draws a quantity against the sweep's label. It reports false if no sequence has that quantity.
func (w sweep) chart(q compare.Quantity) (chart, bool) {
	labels := append([]string{w.label}, w.lineLabels()...)
	c := chart{
		name:    q.Column,
		title:   capitalised(q.Name),
		plot:    newPlot(shorten(w.label, maxLabelRunes), q.Heading()),
		key:     w.key(lineStyle.strokeWithMark),
		numbers: newCSVTable(trendColumns(labels, q)...),
	}
	var counts []int // of each sequence that is drawn
	for _, line := range w.lines() {
		var means, dots plotter.XYs
		for _, replicates := range groupBy(having(line.members, q), w.label) {
			x, _ := labelNumber(replicates[0].labels[w.label])
			// Each sequence has the same weight, since replicates may differ by more than their errors.
			mean := stats.MeanOf(replicates, func(s series) float64 { return s.estimates[q.Column].Value })
			means = append(means, plotter.XY{X: x, Y: mean})
			for _, s := range replicates {
				e := s.estimates[q.Column]
				dots = append(dots, plotter.XY{X: x, Y: e.Value})
				counts = append(counts, e.Count)
				addErrorBar(c.plot, plotter.XY{X: x, Y: e.Value}, e.Error, line.colour)
				c.numbers.add(trendCells(s, labels, q, mean)...)
			}
		}
		stroke, marks := line.style.marks(means, dots, line.colour)
		if len(means) > 1 {
			c.plot.Add(stroke)
		}
		c.plot.Add(marks)
	}
	if len(counts) == 0 {
		return chart{}, false
	}
	w.setRanges(c)
	if q.Kind == compare.OfCount { // whose chance of one bubble more or less would else look like a trend
		c.plot.Y.Min = min(c.plot.Y.Min, 0)
	}
	c.note = w.chartNote(q, counts)
	return c, true
}

// countedThings names, for each kind of quantity that has an error, what that error counts.
var countedThings = map[compare.Kind]string{compare.OfTracks: "track", compare.OfIntervals: "interval"}

// chartNote takes the count of each sequence that is drawn.
func (w sweep) chartNote(q compare.Quantity, counts []int) string {
	note := q.Meaning
	if thing := countedThings[q.Kind]; thing != "" {
		note += " Mean ± standard error, over " + rangeOf(counts, thing) + "."
		if slices.Min(counts) == 1 {
			note += " One " + thing + " gives no bar."
		}
	}
	if lacking := len(w.members) - len(counts); lacking > 0 {
		note += fmt.Sprintf(" Not measured in %s.", countOf(lacking, "sequence"))
	}
	return strings.TrimSpace(note)
}

// setRanges gives every chart of the sweep the label's whole range.
func (w sweep) setRanges(c chart) {
	for _, s := range w.members {
		x, _ := labelNumber(s.labels[w.label])
		c.plot.X.Min = min(c.plot.X.Min, x)
		c.plot.X.Max = max(c.plot.X.Max, x)
	}
	widen(&c.plot.X, 0)
	widenAroundValues(&c.plot.Y)
}

// having returns the series in which a quantity was measured.
func having(all []series, q compare.Quantity) []series {
	return slices.DeleteFunc(slices.Clone(all), func(s series) bool { return !s.estimates[q.Column].IsMeasured() })
}

// rangeOf says how many things each of some means rests on.
func rangeOf(counts []int, thing string) string {
	least, most := slices.Min(counts), slices.Max(counts)
	if least == most {
		return countOf(most, thing) + " each"
	}
	return fmt.Sprintf("%d to %s each", least, countOf(most, thing))
}

// trendColumns names the columns as the table sequences does.
func trendColumns(labels []string, q compare.Quantity) []string {
	columns := labelColumns(labels)
	switch q.Kind {
	case compare.OfTracks:
		return append(columns, "mean_"+q.Column, "se_"+q.Column, "tracks", "line_"+q.Column)
	case compare.OfIntervals:
		return append(columns, q.Column, "se_"+q.Column, "intervals", "line_"+q.Column)
	}
	return append(columns, q.Column, "line_"+q.Column)
}

func trendCells(s series, labels []string, q compare.Quantity, onLine float64) []any {
	e := s.estimates[q.Column]
	if countedThings[q.Kind] != "" {
		return append(s.labelCells(labels), e.Value, e.Error, e.Count, onLine)
	}
	return append(s.labelCells(labels), e.Value, onLine)
}
