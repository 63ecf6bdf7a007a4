package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"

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
)

// An overlay is a plot with a curve of each sequence.
type overlay struct {
	title, note      string
	xAxis, yAxis     string
	xColumn, yColumn string // yColumn also names the overlay
	isSpectrum       bool
	curve            func(*summary) plotter.XYs
}

var overlays = listOverlays()

func listOverlays() []overlay {
	var all []overlay
	for _, w := range spectrumKinds {
		all = append(all, overlay{
			title: "Spectrum of the " + w.name,
			note:  "Each sequence's own figure gives its resolution. " + smoothedNote,
			xAxis: frequencyAxis, xColumn: frequencyColumn, yAxis: w.axis, yColumn: w.column, isSpectrum: true,
			curve: func(s *summary) plotter.XYs { return s.spectrumCurve(w) },
		})
	}
	all = append(all, overlay{
		title: "Width of the envelope", note: "Of the middle 90% of the paths.",
		xAxis: heightAxis, xColumn: heightColumn, yAxis: "width (mm)", yColumn: "envelope_width_mm",
		curve: (*summary).envelopeWidths,
	})
	for _, quantity := range table.Quantities {
		all = append(all, overlay{
			title: quantityTitles[quantity], note: "Trimmed means.",
			xAxis: heightAxis, xColumn: heightColumn, yAxis: quantityAxes[quantity], yColumn: "mean_" + quantity,
			curve: func(s *summary) plotter.XYs { return meanCurve(s.profiles[quantity], maxCurvePoints) },
		})
	}
	return all
}

// curves returns the sequence's curves by their overlays' yColumn, as finely as a campaign of so many
// sequences has room for.
func (s *summary) curves(sequences int) map[string]plotter.XYs {
	points := min(overlayPoints/sequences, maxCurvePoints)
	if points < leastCurvePoints {
		return nil
	}
	curves := map[string]plotter.XYs{}
	for _, o := range overlays {
		curves[o.yColumn] = coarsen(o.curve(s), points)
	}
	return curves
}

// chart reports false if no sequence has a curve.
func (o overlay) chart(all []series) (chart, bool) {
	c := chart{
		name:    o.yColumn,
		title:   o.title,
		plot:    newPlot(o.xAxis, o.yAxis),
		numbers: newCSVTable("sequence", o.xColumn, o.yColumn),
	}
	all = slices.DeleteFunc(slices.Clone(all), func(s series) bool { return len(s.curves[o.yColumn]) == 0 })
	if len(all) == 0 {
		return chart{}, false
	}
	mostPoints := 0
	for _, s := range all {
		curve := s.curves[o.yColumn]
		mostPoints = max(mostPoints, len(curve))
		for _, point := range curve {
			c.numbers.add(s.Name, point.X, point.Y)
		}
		if o.isSpectrum {
			curve = inDecades(curve)
		}
		line := addLine(c.plot, curve, s.colour)
		if len(all) <= maxKeyedSeries {
			c.key.add(shorten(s.Name, maxLabelRunes), line)
		}
	}
	c.plot.X.Min = min(c.plot.X.Min, 0)
	if o.isSpectrum {
		scaleForSpectra(c.plot)
	}
	c.note = fmt.Sprintf("%s A curve has up to %s.", o.note, countOf(mostPoints, "point"))
	return c, true
}
