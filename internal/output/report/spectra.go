package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/science/spectrum"
)

const (
	// spectrumTopHz ends the spectra of a fast camera. Bubbles of some millimetres swing well below it.
	spectrumTopHz = 100
	// spectrumBands gives bands of 0.5 Hz at 100 frames a second, and so a smooth line through a peak.
	spectrumBands = 100

	// leastRMS is a swing, in any unit here, that can only come from rounding. It has no spectrum.
	leastRMS = 1e-9
	// leastShareOfPeak is where a spectrum ends. Below that, the power is mostly what the window leaks from
	// the peak, and its fall as 1/f⁴ would pass for a law of the flow.
	leastShareOfPeak = 1e-4

	smoothedNote = "Tracks are smoothed, which damps the high frequencies."

	frequencyAxis   = "frequency (Hz)"
	frequencyColumn = "frequency_hz"
)

// A spectrumKind is a quantity that has a spectrum.
type spectrumKind struct {
	name   string
	unit   string // of the quantity, with the space before it
	axis   string // of the density
	column string
	mean   func(*paths) *spectrum.Mean
}

var spectrumKinds = []spectrumKind{
	{
		name: "sideways velocity", unit: " mm/s", axis: "power density ((mm/s)²/Hz)", column: "vx_psd_mm2_s2_per_hz",
		mean: func(p *paths) *spectrum.Mean { return &p.velocities },
	},
	{
		name: "aspect ratio", axis: "power density (1/Hz)", column: "aspect_ratio_psd_per_hz",
		mean: func(p *paths) *spectrum.Mean { return &p.shapes },
	},
}

// keptRateHz is the rate of the frames that are there, which may be only every nth of the camera's.
func (s *summary) keptRateHz() float64 { return s.FrameRateHz / float64(s.paths.frameStep) }

// spectrumCurve returns the power density against frequency; nothing if no track is long enough, or none swings.
func (s *summary) spectrumCurve(w spectrumKind) plotter.XYs {
	mean := w.mean(&s.paths)
	if mean.Pieces() == 0 || mean.RMS() < leastRMS {
		return nil
	}
	var curve plotter.XYs
	var peak float64
	for _, band := range mean.Bands(spectrumBands, min(s.keptRateHz()/2, spectrumTopHz), s.keptRateHz()) {
		curve = append(curve, plotter.XY{X: band.Hz, Y: band.Density})
		peak = max(peak, band.Density)
	}
	for curve[len(curve)-1].Y < leastShareOfPeak*peak {
		curve = curve[:len(curve)-1]
	}
	return curve
}

func (s *summary) spectrumCharts() []chart {
	var charts []chart
	for _, w := range spectrumKinds {
		curve := s.spectrumCurve(w)
		if curve == nil {
			continue
		}
		mean := w.mean(&s.paths)
		c := chart{
			name:  "spectrum of " + w.name,
			title: "Spectrum of the " + w.name,
			note: fmt.Sprintf("The mean of %s, which resolves about %.2g Hz. The swing is %.3g%s RMS. %s",
				countOf(mean.Pieces(), "periodogram"), mean.ResolutionHz(s.keptRateHz()), mean.RMS(), w.unit,
				smoothedNote),
			plot:    newPlot(frequencyAxis, w.axis),
			numbers: newCSVTable(frequencyColumn, w.column),
		}
		for _, point := range curve {
			c.numbers.add(point.X, point.Y)
		}
		addLine(c.plot, inDecades(curve), blue)
		scaleForSpectra(c.plot)
		charts = append(charts, c)
	}
	return charts
}

// inDecades returns a spectrum's logarithm. A plot.LogScale would misplace the axis's label, and panic at 0.
func inDecades(curve plotter.XYs) plotter.XYs {
	_, _, _, peak := plotter.XYRange(curve)
	decades := slices.Clone(curve)
	for i, point := range curve {
		decades[i].Y = math.Log10(max(point.Y, leastShareOfPeak*peak))
	}
	return decades
}

// scaleForSpectra starts the frequencies at 0, and labels the axis of densities that are inDecades.
func scaleForSpectra(p *plot.Plot) {
	p.X.Min = 0
	p.Y.Min = math.Floor(p.Y.Min)
	p.Y.Max = max(p.Y.Max, p.Y.Min+1)
	p.Y.Max += axisMargin * (p.Y.Max - p.Y.Min)
	var ticks plot.ConstantTicks
	for decade := p.Y.Min; decade <= p.Y.Max; decade++ {
		label := strconv.FormatFloat(math.Pow10(int(decade)), 'g', -1, 64)
		ticks = append(ticks, plot.Tick{Value: decade, Label: label})
	}
	p.Y.Tick.Marker = ticks
}
