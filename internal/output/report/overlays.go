package report

import (
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

const (
	// The curves of one plot share overlayPoints, and each has at most maxCurvePoints. With fewer than
	// leastCurvePoints each, which is beyond 150 sequences, the plots are not drawn.
	overlayPoints    = 1500
	maxCurvePoints   = 50
	leastCurvePoints = 10

	// maxKeyedSeries is how many names fit above a plot. The page has a full key in any case.
	maxKeyedSeries = 7
	// maxBands is how many bands of error can be told apart in one plot. The CSV file has the errors in any case.
	maxBands = 16
)

// An overlay is a plot with a curve of each sequence.
type overlay struct {
	title, note      string
	xAxis, yAxis     string
	xColumn, yColumn string // yColumn also names the overlay
	isSpectrum       bool
	curve            func(*summary) curve
}

// An overlayGroup is the figures of the overlays that share their x axis.
type overlayGroup struct {
	Heading string
	Rows    []row
}

var heightOverlays, spectrumOverlays = listHeightOverlays(), listSpectrumOverlays()

func listHeightOverlays() (all []overlay) {
	quantities := []string{
		table.VelocityY, table.AspectRatio, table.Diameter, table.DepthOverWidth, table.Tilt, table.VelocityX,
	}
	for _, quantity := range quantities {
		all = append(all, overlay{
			title: quantityTitles[quantity], note: "Means over the tracks.",
			xAxis: heightAxis, xColumn: heightColumn, yAxis: quantityAxes[quantity], yColumn: "mean_" + quantity,
			curve: func(s *summary) curve { return s.paths.means.againstHeight(quantity) },
		})
	}
	return append(all, overlay{
		title: "Width of the envelope", note: "Of the middle 90% of the paths.",
		xAxis: heightAxis, xColumn: heightColumn, yAxis: "width (mm)", yColumn: "envelope_width_mm",
		curve: (*summary).envelopeWidths,
	})
}

func listSpectrumOverlays() (all []overlay) {
	for _, w := range spectrumKinds {
		all = append(all, overlay{
			title: "Spectrum of the " + w.name,
			note:  "Each sequence's own figure gives its resolution. " + smoothedNote,
			xAxis: frequencyAxis, xColumn: frequencyColumn, yAxis: w.axis, yColumn: w.column, isSpectrum: true,
			curve: func(s *summary) curve { return curve{points: s.spectrumCurve(w)} },
		})
	}
	return all
}

// curves returns the sequence's curves by their overlays' yColumn, as finely as a campaign of so many
// sequences has room for.
func (s *summary) curves(sequences int) map[string]curve {
	points := min(overlayPoints/sequences, maxCurvePoints)
	if points < leastCurvePoints {
		return nil
	}
	curves := map[string]curve{}
	for _, o := range slices.Concat(heightOverlays, spectrumOverlays) {
		curves[o.yColumn] = o.curve(s).coarsened(points)
	}
	return curves
}

func (c *comparison) drawOverlays() (groups []overlayGroup) {
	add := func(heading string, overlays []overlay) {
		if rows := chartLayout.rows("compared", chartsOf(overlays, c.overlayChart)...); len(rows) > 0 {
			groups = append(groups, overlayGroup{heading, rows})
		}
	}
	add("Against height", heightOverlays)
	add("Spectra", spectrumOverlays)
	return groups
}

// overlayChart reports false if no sequence has a curve.
func (c *comparison) overlayChart(o overlay) (chart, bool) {
	lacksCurve := func(s series) bool { return len(s.curves[o.yColumn].points) == 0 }
	all := slices.DeleteFunc(slices.Clone(c.Series), lacksCurve)
	if len(all) == 0 {
		return chart{}, false
	}
	drawn := chart{
		name:    o.yColumn,
		title:   o.title,
		note:    o.note,
		plot:    newPlot(o.xAxis, o.yAxis),
		key:     c.curveKey,
		numbers: o.numbers(all),
	}
	if !o.isSpectrum && len(all) <= maxBands {
		drawn.note += " A band is one standard error to each side, and counts tracks."
		for _, s := range all {
			s.curves[o.yColumn].addErrors(drawn.plot, s.colour)
		}
	}
	for _, s := range all {
		points := s.curves[o.yColumn].points
		if o.isSpectrum {
			points = inDecades(points)
		}
		line := addLine(drawn.plot, points, s.colour)
		line.Dashes = s.style.dashes
		if c.curveKey == nil && len(all) <= maxKeyedSeries {
			drawn.key.add(shorten(s.Name, maxLabelRunes), line)
		}
	}
	drawn.plot.X.Min = min(drawn.plot.X.Min, 0)
	if o.isSpectrum {
		scaleForSpectra(drawn.plot)
	}
	return drawn, true
}

func (o overlay) numbers(all []series) *csvTable {
	keys := labelKeys(all)
	columns := []string{o.xColumn, o.yColumn}
	if !o.isSpectrum {
		columns = append(columns, "se_"+strings.TrimPrefix(o.yColumn, "mean_"))
	}
	numbers := newCSVTable(append(labelColumns(keys), columns...)...)
	for _, s := range all {
		own := s.curves[o.yColumn]
		for i, point := range own.points {
			cells := []any{point.X, point.Y, own.errorAt(i)}
			numbers.add(append(s.labelCells(keys), cells[:len(columns)]...)...)
		}
	}
	return numbers
}
