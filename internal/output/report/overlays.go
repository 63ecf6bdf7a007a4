package report

import (
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

const (
	// maxCurvePoints is for a curve among others, which would hide a finer one's details.
	maxCurvePoints = 50

	// maxKeyedSeries is how many names fit above a plot. The page has a full key in any case.
	maxKeyedSeries = 7
	// maxBands is how many bands of error can be told apart in one plot. The CSV file has the errors in any case.
	maxBands = 16
)

// An overlay is a plot with a curve of each sequence.
type overlay struct {
	title, note      string
	xAxis, yAxis     string
	xColumn, yColumn string // yColumn also names the overlay's files
	isSpectrum       bool
	curve            func(*summary) curve
}

// An overlayGroup is the figures of the overlays that share their x axis.
type overlayGroup struct {
	Heading string
	Rows    []row
}

var overlays = append(listHeightOverlays(), listSpectrumOverlays()...)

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
			curve: func(s *summary) curve { return curve{Points: s.spectrumCurve(w)} },
		})
	}
	return all
}

// curves returns the sequence's curve of each overlay.
func (s *summary) curves() (all []curve) {
	for _, o := range overlays {
		all = append(all, o.curve(s).coarsened(maxCurvePoints))
	}
	return all
}

func (c *comparison) drawOverlays() (groups []overlayGroup) {
	add := func(heading string, ofSpectra bool) {
		var charts []chart
		for i, o := range overlays {
			if o.isSpectrum == ofSpectra {
				charts = append(charts, chartsOf([]int{i}, c.overlayChart)...)
			}
		}
		if len(charts) > 0 {
			groups = append(groups, overlayGroup{heading, chartLayout.rows("compared", charts...)})
		}
	}
	add("Against height", false)
	add("Spectra", true)
	return groups
}

// overlayChart draws the overlay with an index. It reports false if no sequence has a curve.
func (c *comparison) overlayChart(index int) (chart, bool) {
	o := overlays[index]
	lacksCurve := func(s series) bool { return len(s.curve(index).Points) == 0 }
	all := slices.DeleteFunc(slices.Clone(c.curved), lacksCurve)
	if len(all) == 0 {
		return chart{}, false
	}
	drawn := chart{
		name:    o.yColumn,
		title:   o.title,
		note:    o.note,
		plot:    newPlot(o.xAxis, o.yAxis),
		key:     c.curveKey,
		numbers: overlayNumbers(index, all),
	}
	if !o.isSpectrum && !c.PoolsCurves && len(all) <= maxBands {
		drawn.note += " A band is one standard error to each side, and counts tracks."
		for _, s := range all {
			s.curve(index).addErrors(drawn.plot, s.colour)
		}
	}
	for _, s := range all {
		points := s.curve(index).Points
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

func overlayNumbers(index int, all []series) *csvTable {
	o := overlays[index]
	keys := labelKeys(all)
	columns := []string{o.xColumn, o.yColumn}
	if !o.isSpectrum {
		columns = append(columns, "se_"+strings.TrimPrefix(o.yColumn, "mean_"))
	}
	numbers := newCSVTable(append(labelColumns(keys), columns...)...)
	for _, s := range all {
		own := s.curve(index)
		for i, point := range own.Points {
			cells := []any{point.X, point.Y, own.errorAt(i)}
			numbers.add(append(s.labelCells(keys), cells[:len(columns)]...)...)
		}
	}
	return numbers
}
