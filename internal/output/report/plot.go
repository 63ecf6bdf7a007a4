package report

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// The sizes in the plots, in points.
const (
	fontSize    = 9.5
	tickLength  = 4
	axisPadding = 2
	lineWidth   = 1.2
	dotRadius   = 2.5
	capWidth    = 5 // of an error bar
)

// The patterns of lines: the lengths of a stroke and a gap, in points.
var (
	dashed     = []vg.Length{4, 2.5}
	dotted     = []vg.Length{1.2, 2}
	dashDotted = []vg.Length{5, 2, 1.2, 2}
)

const (
	// maxTickSteps bounds the steps between ticks along an axis, so that their labels do not touch.
	maxTickSteps = 6
	// maxTicks ends the ticks of an axis whose range is too small for a step to advance.
	maxTicks = 10
	// tickDigits is few enough to hide the rounding in a label such as 3 × 0.1.
	tickDigits = 8

	// axisMargin is the share of an axis's range that is added at each end, to keep marks off the edges.
	axisMargin = 0.04
)

const (
	heightAxis   = "height (mm)"
	heightColumn = "y_mm" // as in the tables
)

var quantityTitles = map[string]string{
	table.Tilt:        "Tilt",
	table.AspectRatio: "Aspect ratio",
	table.Diameter:    "Projected diameter",
	table.VelocityX:   "Sideways velocity",
	table.VelocityY:   "Rise velocity",

	table.DepthOverWidth: "Depth over width",
}

var quantityAxes = map[string]string{
	table.Tilt:        "tilt (°)",
	table.AspectRatio: "aspect ratio",
	table.Diameter:    "projected diameter (mm)",
	table.VelocityX:   "sideways velocity (mm/s)",
	table.VelocityY:   "rise velocity (mm/s)",

	table.DepthOverWidth: "depth over width",
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	setUpAxis(&p.X, xLabel)
	setUpAxis(&p.Y, yLabel)
	p.Y.Label.Padding = axisPadding
	p.BackgroundColor = nil // the figure has one
	return p
}

func setUpAxis(axis *plot.Axis, label string) {
	axis.Label.Text = label
	axis.Padding = axisPadding
	axis.Tick.Marker = plot.TickerFunc(roundTicks)
	axis.Tick.Length = tickLength
	setFont(&axis.Label.TextStyle)
	setFont(&axis.Tick.Label)
}

func setFont(style *text.Style) {
	style.Font.Variant = "Sans"
	style.Font.Size = fontSize
}

// roundTicks returns ticks in steps of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []plot.Tick {
	length := high - low
	step := math.Pow(10, math.Floor(math.Log10(length/maxTickSteps)))
	for _, factor := range []float64{2, 2.5, 2} { // to 2, 5 and 10
		if length/step > maxTickSteps {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for i := math.Ceil(low / step); i*step <= high && len(ticks) < maxTicks; i++ {
		label := strconv.FormatFloat(i*step+0, 'g', tickDigits, 64) // adding 0 turns −0 into 0
		ticks = append(ticks, plot.Tick{Value: i * step, Label: label})
	}
	return ticks
}

// widen gives an axis a margin around what has been added to its plot, and a range of at least leastRange.
func widen(axis *plot.Axis, leastRange float64) {
	length := axis.Max - axis.Min
	margin := max(axisMargin*length, (leastRange-length)/2)
	axis.Min -= margin
	axis.Max += margin
}

// widenAroundValues is widen for an axis of measured values.
func widenAroundValues(axis *plot.Axis) {
	const leastShare = 0.01 // of the values, whose finer differences are beyond any film
	widen(axis, leastShare*math.Abs(axis.Max))
}

func newLine(points plotter.XYs, colour color.Color) *plotter.Line {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: lineWidth}}
}

// addLine draws a line, or a dot for a single point. It returns the line for use in a key, as the other
// functions that add a mark return theirs.
func addLine(p *plot.Plot, points plotter.XYs, colour color.Color) *plotter.Line {
	line := newLine(points, colour)
	if len(points) == 1 {
		addDots(p, points, dot(colour))
	} else if len(points) > 1 {
		p.Add(line)
	}
	return line
}

func dot(colour color.Color) draw.GlyphStyle {
	return draw.GlyphStyle{Color: colour, Radius: dotRadius, Shape: draw.CircleGlyph{}}
}

func addDots(p *plot.Plot, points plotter.XYs, style draw.GlyphStyle) *plotter.Scatter {
	dots := &plotter.Scatter{XYs: points, GlyphStyle: style}
	p.Add(dots)
	return dots
}

// addErrorBar draws a bar that reaches so far above and below a point, unless that reach is NaN.
func addErrorBar(p *plot.Plot, point plotter.XY, reach float64, colour color.Color) {
	if math.IsNaN(reach) {
		return
	}
	p.Add(&plotter.YErrorBars{
		XYs:       plotter.XYs{point},
		YErrors:   plotter.YErrors{{Low: reach, High: reach}},
		LineStyle: draw.LineStyle{Color: colour, Width: 1},
		CapWidth:  capWidth,
	})
}

// addArea fills a polygon with a faded colour.
func addArea(p *plot.Plot, corners plotter.XYs, colour color.Color) *plotter.Polygon {
	area := &plotter.Polygon{XYs: []plotter.XYs{corners}, Color: faded(colour)}
	p.Add(area)
	return area
}

// addBand fills the space between two curves that run the same way.
func addBand(p *plot.Plot, one, other plotter.XYs, colour color.Color) *plotter.Polygon {
	corners := slices.Concat(one, other)
	slices.Reverse(corners[len(one):])
	return addArea(p, corners, colour)
}

// addBandAround fills the space that reaches so far above and below each point of a curve.
func addBandAround(p *plot.Plot, middle, reaches plotter.XYs, colour color.Color) *plotter.Polygon {
	lower, upper := slices.Clone(middle), slices.Clone(middle)
	for i, reach := range reaches {
		lower[i].Y -= reach.Y
		upper[i].Y += reach.Y
	}
	return addBand(p, lower, upper, colour)
}

// coarsen averages neighbouring points, so that at most maxPoints are left.
func coarsen(points plotter.XYs, maxPoints int) plotter.XYs {
	return groupMeans(points, max(exact.CeilDiv(len(points), maxPoints), 1))
}

// groupMeans returns the mean of each groupSize consecutive points.
func groupMeans(points plotter.XYs, groupSize int) plotter.XYs {
	var means plotter.XYs
	for group := range slices.Chunk(points, groupSize) {
		x := stats.MeanOf(group, func(point plotter.XY) float64 { return point.X })
		y := stats.MeanOf(group, func(point plotter.XY) float64 { return point.Y })
		means = append(means, plotter.XY{X: x, Y: y})
	}
	return means
}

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

// histogramSteps returns the outline of the bins, from y = 0 to y = 0.
func histogramSteps(bins []histogramBin) plotter.XYs {
	steps := plotter.XYs{{X: bins[0].from}}
	for _, bin := range bins {
		steps = append(steps, plotter.XY{X: bin.from, Y: bin.pct}, plotter.XY{X: bin.to, Y: bin.pct})
	}
	return append(steps, plotter.XY{X: bins[len(bins)-1].to})
}

func addHistogram(p *plot.Plot, bins []histogramBin, colour color.RGBA) *plotter.Line {
	steps := histogramSteps(bins)
	addArea(p, steps, colour)
	return addLine(p, steps, colour)
}
