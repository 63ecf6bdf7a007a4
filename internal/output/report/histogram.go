package report

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// histogramBins trades resolution against the noise of a bin's count.
const histogramBins = 40

// A histogramBin is a range of values, and the percentage of all values that lie in it.
type histogramBin struct{ from, to, pct float64 }

// histogram returns equal bins from low to high. A value outside that range counts in the nearest bin.
func histogram(values []float64, low, high float64) []histogramBin {
	edge := func(i int) float64 { return low + (high-low)*float64(i)/histogramBins }
	bins := make([]histogramBin, histogramBins)
	for i := range bins {
		bins[i] = histogramBin{from: edge(i), to: edge(i + 1)}
	}
	for _, v := range values {
		i := int((v - low) / (high - low) * histogramBins)
		bins[min(max(i, 0), histogramBins-1)].pct += 100 / float64(len(values))
	}
	return bins
}

func addHistogram(p *plot.Plot, bins []histogramBin, colour color.RGBA) *plotter.Line {
	steps := plotter.XYs{{X: bins[0].from}}
	for _, bin := range bins {
		steps = append(steps, plotter.XY{X: bin.from, Y: bin.pct}, plotter.XY{X: bin.to, Y: bin.pct})
	}
	steps = append(steps, plotter.XY{X: bins[len(bins)-1].to})
	addArea(p, steps, colour)
	return addLine(p, steps, colour)
}
