package report

import (
	"html/template"
	"image/color"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// maxSweeps bounds the time that the labels take, and the length of the page.
const maxSweeps = 6

const medianMeaning = "The median over all frames, without an error bar."

// The medians stand in for compare.Quantities where the results have no table trajectories.
var (
	medianRise = compare.Quantity{
		Name: "rise velocity", Unit: "mm/s", Column: "median_vy_mm_s", Kind: compare.OfRows, Meaning: medianMeaning,
	}
	medianDiameter = compare.Quantity{
		Name: "projected diameter", Unit: "mm", Column: "median_diameter_mm", Decimals: 2, Kind: compare.OfRows,
		Meaning: medianMeaning,
	}
)

// A series is what the comparison keeps of a sequence.
type series struct {
	Name      string
	LabelText string
	Link      string // as in a card
	Tracks    int    // that the estimates rest on

	verdict    verdict.Verdict
	method     string
	hasBubbles bool
	scaleError float64     // of its volumes, as a share; 0 if it is not known
	colour     color.Color // of its curves; nil if it has none of its own
	style      lineStyle
	labels     map[string]any
	estimates  map[string]compare.Estimate // by the quantity's column
	curves     []curve                     // as in a gist
}

// series returns the sequence's part in the comparison.
func (s card) series(hasTrajectories bool) series {
	own := series{
		Name:       s.Name,
		LabelText:  s.LabelText(),
		Link:       s.Link,
		Tracks:     int(table.OrZero(s.Numbers.CrossingTracks)),
		verdict:    verdict.Verdict(s.Verdict),
		method:     s.Method,
		hasBubbles: s.Measurements > 0,
		labels:     s.Labels,
		estimates: map[string]compare.Estimate{
			medianRise.Column:     compare.WithoutError(s.Medians.RiseMMS),
			medianDiameter.Column: compare.WithoutError(s.Medians.DiameterMM),
		},
		curves: s.Curves,
	}
	for _, q := range compare.Quantities {
		own.estimates[q.Column] = q.Of(s.Numbers)
	}
	if !hasTrajectories { // the medians are of all tracks
		own.Tracks = s.Tracks
	}
	if s.Learned != nil {
		own.scaleError = table.OrZero(s.Learned.VolumeScaleErrorPct) / 100
	}
	return own
}

// Verdict returns the sequence's; it is empty for a series of several.
func (s series) Verdict() verdict.Verdict { return s.verdict }

// Swatch returns the colour and the pattern of the series' curves for the page's key; empty if it has none.
func (s series) Swatch() template.CSS {
	if s.colour == nil {
		return ""
	}
	return "border-top: 3px " + s.style.border + " " + cssColour(s.colour)
}

// curve returns that of the overlay with an index.
func (s series) curve(overlay int) curve {
	if s.curves == nil {
		return curve{}
	}
	return s.curves[overlay]
}

// A comparison is the part of the overview that puts the sequences on common axes.
type comparison struct {
	StartNote   string // empty unless the bubbles start at different heights
	Differences differences
	Sweeps      []sweepFigures
	Unswept     []string // the labels beyond maxSweeps
	Overlays    []overlayGroup
	PoolsCurves bool     // each curve is the mean of several sequences
	Series      []series // in the order of their labels
	Conditions  []series // of a large campaign, as conditionMeans gives them

	quantities []compare.Quantity
	curved     []series // those whose curves are drawn
	curveKey   key      // names the curves by their labels; nil if they are named by their sequences
}

// sweepFigures are the quantities against one label.
type sweepFigures struct {
	Label, Note string
	Rows        []row
}

// compareCards returns the comparison of at least two sequences, with its figures.
func compareCards(cards []card, hasTrajectories bool) *comparison {
	var all []series
	var sequences []compare.Sequence
	for _, c := range cards {
		all, sequences = append(all, c.series(hasTrajectories)), append(sequences, c.Sequence)
	}
	quantities := compare.Quantities
	if !hasTrajectories {
		quantities = []compare.Quantity{medianRise, medianDiameter}
	}
	c := newComparison(all, quantities)
	c.StartNote = compare.StartNote(sequences)
	c.draw()
	return c
}

// newComparison returns a comparison without figures.
func newComparison(all []series, quantities []compare.Quantity) *comparison {
	conditions, serials := conditionKeys(all)
	slices.SortStableFunc(all, byLabels(append(slices.Sorted(slices.Values(conditions)), serials...)...))
	isAbsent := func(q compare.Quantity) bool { return q.IsOptional && len(having(all, q)) == 0 }
	c := &comparison{Series: all, quantities: slices.DeleteFunc(slices.Clone(quantities), isAbsent)}
	c.Differences = findDifferences(all, c.quantities)
	if IsLarge(len(all)) {
		c.Conditions = conditionMeans(all, c.quantities)
	}
	c.curved = slices.DeleteFunc(slices.Clone(all), func(s series) bool { return !s.hasBubbles })
	if c.PoolsCurves = len(c.curved) > maxCurves; c.PoolsCurves {
		c.curved = pooledCurves(c.curved)
	}
	c.styleCurves()
	return c
}

// styleCurves gives the values of one label the colours, and those of the others the patterns. Without labels, or with
// too many, each curve has its own colour.
func (c *comparison) styleCurves() {
	w := sweep{members: c.curved}
	conditions, _ := conditionKeys(w.members)
	for _, label := range conditions {
		if w.mixes(label) {
			w = w.splitBy(label)
		}
	}
	var lines []trendLine
	if len(conditions) > 0 && w.hasStyles() {
		lines, c.curveKey = w.lines(), w.key(lineStyle.stroke)
	} else {
		for i, s := range w.members {
			lines = append(lines, trendLine{[]series{s}, colourAmong(i, len(w.members)), lineStyles[0]})
		}
	}
	for _, line := range lines {
		line.paint(c.curved)
		if !c.PoolsCurves {
			line.paint(c.Series)
		}
	}
}

// paint gives the line's colour and style to its members among some series.
func (line trendLine) paint(all []series) {
	for _, member := range line.members {
		own := &all[slices.IndexFunc(all, func(s series) bool { return s.Name == member.Name })]
		own.colour, own.style = line.colour, line.style
	}
}

// draw adds the figures.
func (c *comparison) draw() {
	swept := 0
	for _, label := range labelKeys(c.Series) {
		w, varies := newSweep(c.Series, label)
		if !varies {
			continue
		}
		if swept++; swept > maxSweeps {
			c.Unswept = append(c.Unswept, label)
		} else if rows := chartLayout.rows("against "+label, chartsOf(c.quantities, w.chart)...); len(rows) > 0 {
			c.Sweeps = append(c.Sweeps, sweepFigures{Label: label, Note: w.note(len(c.Series)), Rows: rows})
		}
	}
	c.Overlays = c.drawOverlays()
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

// A meansTable has some of the quantities of every sequence.
type meansTable struct {
	Series     []series
	Quantities []compare.Quantity
}

// Tables splits the quantities of some series among tables that fit a page's width.
func (c *comparison) Tables(of []series) (tables []meansTable) {
	const maxColumns = 8
	count := exact.CeilDiv(len(c.quantities), maxColumns)
	for some := range slices.Chunk(c.quantities, exact.CeilDiv(len(c.quantities), count)) {
		tables = append(tables, meansTable{of, some})
	}
	return tables
}

// Cell returns a quantity of the series as text.
func (s series) Cell(q compare.Quantity) string { return q.Text(s.estimates[q.Column]) }
