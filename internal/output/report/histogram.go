package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// histogramBins trades resolution against the noise of a bin's count.
const histogramBins = 40

// A histogramBin is a range of values, and the percentage of all values that lie in it.
type histogramBin struct{ from, to, pct float64 }

// histogram returns equal bins of finite values, from low to high. A value outside that range
// counts in the nearest bin.
func histogram(values []float64, low, high float64) []histogramBin {
	edges := floats.Span(make([]float64, histogramBins+1), low, high)
	dividers := slices.Clone(edges)
	dividers[0], dividers[histogramBins] = math.Inf(-1), math.Inf(1)
	var bins []histogramBin
	for i, count := range stat.Histogram(nil, dividers, slices.Sorted(slices.Values(values)), nil) {
		bins = append(bins, histogramBin{edges[i], edges[i+1], 100 * count / float64(max(len(values), 1))})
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
