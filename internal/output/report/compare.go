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
	Tracks    int // that the estimates rest on

	verdict    verdict.Verdict
	method     string
	hasBubbles bool
	scaleError float64     // of its volumes, as a share; 0 if it is not known
	colour     color.Color // of its curves; white without bubbles
	style      lineStyle
	labels     map[string]any
	estimates  map[string]compare.Estimate // by the quantity's column
	curves     map[string]curve            // by the overlay's name
}

// series returns the sequence's part in the comparison of so many.
func (s *summary) series(sequences int) series {
	own := series{
		Name:       s.Name,
		LabelText:  labelText(s.Labels),
		Tracks:     int(table.OrZero(s.Numbers.CrossingTracks)),
		verdict:    s.judgement.Verdict,
		method:     s.Method,
		hasBubbles: s.measured > 0,
		colour:     color.White,
		style:      lineStyles[0],
		labels:     s.Labels,
		estimates: map[string]compare.Estimate{
			medianRise.Column:     compare.WithoutError(s.judgement.Medians.RiseMMS),
			medianDiameter.Column: compare.WithoutError(s.judgement.Medians.DiameterMM),
		},
		curves: s.curves(sequences),
	}
	for _, q := range compare.Quantities {
		own.estimates[q.Column] = q.Of(s.Numbers)
	}
	if s.speeds == nil { // the medians are of all tracks
		own.Tracks = s.tracks
	}
	if s.Learned != nil {
		own.scaleError = table.OrZero(s.Learned.VolumeScaleErrorPct) / 100
	}
	return own
}

// Swatch returns the colour and the pattern of the series for the page's key.
func (s series) Swatch() template.CSS {
	return "border-top: 3px " + s.style.border + " " + cssColour(s.colour)
}

// A comparison is the part of the page that puts the sequences on common axes.
type comparison struct {
	StartNote   string // empty unless the bubbles start at different heights
	Differences differences
	Sweeps      []sweepFigures
	Overlays    []overlayGroup
	Omitted     []string // what there is no room for
	Series      []series // in the order of their labels

	quantities []compare.Quantity
	curveKey   key // names the curves by their labels; nil if they are named by their sequences
}

// sweepFigures are the quantities against one label.
type sweepFigures struct {
	Label, Note string
	Rows        []row
}

// newComparison returns a comparison without figures.
func newComparison(all []series, quantities []compare.Quantity) *comparison {
	slices.SortStableFunc(all, byLabels(labelKeys(all)...))
	isAbsent := func(q compare.Quantity) bool { return q.IsOptional && len(having(all, q)) == 0 }
	c := &comparison{Series: all, quantities: slices.DeleteFunc(slices.Clone(quantities), isAbsent)}
	c.Differences = findDifferences(all, c.quantities)
	c.styleCurves()
	return c
}

// styleCurves gives the values of one label the colours, and those of the others the patterns. Without labels, or with
// too many, each sequence has its own colour.
func (c *comparison) styleCurves() {
	w := sweep{members: slices.DeleteFunc(slices.Clone(c.Series), func(s series) bool { return !s.hasBubbles })}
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
		for _, member := range line.members {
			own := &c.Series[slices.IndexFunc(c.Series, func(s series) bool { return s.Name == member.Name })]
			own.colour, own.style = line.colour, line.style
		}
	}
}

// draw adds as many groups of figures as fit in maxBytes.
func (c *comparison) draw(maxBytes int) {
	bytesLeft := c.addSweeps(maxBytes)
	groups := c.drawOverlays()
	if hasCurves := c.Series[0].curves != nil; hasCurves && templateBytes("overlays", groups) <= bytesLeft {
		c.Overlays = groups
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
			rows = chartLayout.rows("against "+label, chartsOf(c.quantities, w.chart)...)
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

// A meansTable has some of the quantities of every sequence.
type meansTable struct {
	Series     []series
	Quantities []compare.Quantity
}

// Tables splits the quantities among tables that fit a page's width.
func (c *comparison) Tables() (tables []meansTable) {
	const maxColumns = 8
	count := exact.CeilDiv(len(c.quantities), maxColumns)
	for some := range slices.Chunk(c.quantities, exact.CeilDiv(len(c.quantities), count)) {
		tables = append(tables, meansTable{c.Series, some})
	}
	return tables
}

// Cell returns a quantity of the series as text.
func (s series) Cell(q compare.Quantity) string { return q.Text(s.estimates[q.Column]) }
