package report

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/envelope"
)

const (
	// rasterShape is the width of a map's picture over its height: about that of the room within its axes.
	rasterShape = 0.72

	// dotsPerSide is how many dots fit along a map, so that a dot looks alike at every detail.
	dotsPerSide = 180
	// fewDots is the number below which dots are doubled in width. Few dots are hard to see,
	// and many large ones hide each other.
	fewDots = 2000

	// leastColourRange keeps a colour scale from being empty, as for the time of a single frame.
	leastColourRange = 0.01

	// The paper's bins for the density of bubbles.
	densityBinWidthMM  = 2
	densityBinHeightMM = 4
)

// newDensity returns the grid in which the bubbles' centres are counted.
func newDensity(corner table.Corner) grid {
	return newGrid(corner.XMM, corner.YMM, densityBinWidthMM, densityBinHeightMM)
}

// newMap returns a plot of the crop's whole height. What is added to it sets the range of x.
func (s *summary) newMap() *plot.Plot {
	p := newPlot("x (mm)", heightAxis)
	p.Y.Min, p.Y.Max = s.bottomMM, s.bottomMM+s.heightMM
	return p
}

// positionMap draws a dot for each measurement, coloured by time. Later dots cover earlier ones.
func (s *summary) positionMap(sidePx, maxDots int) chart {
	dots := subsample(s.measurements.Values, maxDots)
	slices.SortFunc(dots, func(a, b measurement) int { return cmp.Compare(a.timeS, b.timeS) })
	dotPx := max(sidePx/dotsPerSide, 1)
	if len(dots) < fewDots {
		dotPx *= 2
	}
	r := s.newRaster(s.density, sidePx)
	axis := s.timeAxis()
	numbers := newCSVTable(axis.column, "x_mm", heightColumn)
	durationS := max(s.lastS-s.firstS, leastColourRange)
	for _, d := range dots {
		corner := r.pixelAt(d.xMM, d.yMM).Sub(image.Pt(dotPx/2, dotPx/2))
		r.fill(image.Rect(0, 0, dotPx, dotPx).Add(corner), (d.timeS-s.firstS)/durationS)
		numbers.add(roundS(d.timeS-axis.originS), roundMM(d.xMM), roundMM(d.yMM))
	}
	return chart{
		name:    "positions",
		title:   "Positions, by time",
		note:    sampleNote(len(dots), s.measured, "measurement") + ".",
		plot:    s.plotRaster(r),
		bar:     colourBar(axis.label, s.firstS-axis.originS, s.lastS-axis.originS),
		numbers: numbers,
	}
}

// densityMap colours each bin by its number of measurements. It stands in where there is no map of the gas.
func (s *summary) densityMap(sidePx, maxBins int) chart {
	g := s.density.coarsened(maxBins)
	c := s.gridMap(g, sidePx, func(t total) float64 { return t.sum }, "measurements", "measurements")
	c.name, c.title = "density", "Density"
	c.note = fmt.Sprintf("All measurements, in bins of %v × %v mm.", g.widthMM, g.heightMM)
	return c
}

// gridMap returns a chart, yet without words, that colours each bin by a value. An empty bin stays white, and a
// negative value has the colour of 0.
func (s *summary) gridMap(g grid, sidePx int, value func(total) float64, axis, column string) chart {
	most := max(g.most(value), leastColourRange)
	r := s.newRaster(g, sidePx)
	numbers := newCSVTable("x_mm", heightColumn, column)
	for _, b := range g.sorted() {
		left, bottom := g.corner(b)
		pixels := image.Rectangle{Min: r.pixelAt(left, bottom+g.heightMM), Max: r.pixelAt(left+g.widthMM, bottom)}
		r.fill(pixels, value(g.bins[b])/most)
		numbers.add(roundMM(left+g.widthMM/2), roundMM(bottom+g.heightMM/2), value(g.bins[b]))
	}
	return chart{plot: s.plotRaster(r), bar: colourBar(axis, 0, most), numbers: numbers}
}

// A raster is a picture of the part of the crop's width in which there are bubbles. Thousands of marks
// would take too many bytes as vectors.
type raster struct {
	picture                             *image.Paletted // white, and then the colours of the ramp
	leftMM, rightMM, bottomMM, heightMM float64
}

// newRaster returns a white raster that is as wide as a grid's bins.
func (s *summary) newRaster(g grid, sidePx int) raster {
	first, last := g.columns(func(total) bool { return true })
	palette := append(color.Palette{color.White}, ramp...)
	r := raster{
		picture:  image.NewPaletted(image.Rect(0, 0, int(rasterShape*float64(sidePx)), sidePx), palette),
		bottomMM: s.bottomMM,
		heightMM: s.heightMM,
	}
	r.leftMM, _ = g.corner(bin{column: first})
	r.rightMM, _ = g.corner(bin{column: last + 1})
	return r
}

func (r raster) pixelAt(xMM, yMM float64) image.Point {
	size := r.picture.Rect.Size()
	x := (xMM - r.leftMM) / (r.rightMM - r.leftMM) * float64(size.X)
	y := (1 - (yMM-r.bottomMM)/r.heightMM) * float64(size.Y)
	return image.Pt(int(math.Round(x)), int(math.Round(y)))
}

// fill gives some pixels the ramp's colour for a share from 0 to 1.
func (r raster) fill(pixels image.Rectangle, share float64) {
	draw.Draw(r.picture, pixels, image.NewUniform(rampAt(share)), image.Point{}, draw.Src)
}

func (s *summary) plotRaster(r raster) *plot.Plot {
	p := s.newMap()
	p.Add(plotter.NewImage(r.picture, r.leftMM, r.bottomMM, r.rightMM, r.bottomMM+r.heightMM))
	return p
}

// colourBar returns the ramp as a scale, from low at the left to high at the right.
func colourBar(label string, low, high float64) *plot.Plot {
	colours := image.NewPaletted(image.Rect(0, 0, rampSteps, 1), ramp)
	for x := range rampSteps {
		colours.SetColorIndex(x, 0, uint8(x))
	}
	bar := newPlot(label, "")
	bar.HideY()
	bar.Add(plotter.NewImage(colours, low, 0, max(high, low+leastColourRange), 1))
	return bar
}

const (
	// leastPathRangeMM is the narrowest range of x for paths. In less, the noise of a straight path would
	// look like a zigzag.
	leastPathRangeMM = 2

	// leastEnvelopePaths is the fewest paths that have a space between them.
	leastEnvelopePaths = 2
	// leastEnvelopeShare is the share of the busiest height's paths that must pass a height. Near the crop's
	// edges only the smallest bubbles are whole, and their few paths would pinch the envelope.
	leastEnvelopeShare = 0.25
)

// pathMap draws some of the paths, and the events. It reports false if there are neither.
func (s *summary) pathMap(maxPoints int) (chart, bool) {
	some := s.paths.sample(maxPoints)
	slices.SortStableFunc(some, func(a, b drawnPath) int { return cmp.Compare(a.track, b.track) })
	c := chart{
		name:    "paths",
		title:   "Paths",
		note:    sampleNote(len(some), s.paths.count, "path") + ".",
		plot:    s.newMap(),
		numbers: newCSVTable("kind", "track", "x_mm", heightColumn),
	}
	for i, d := range some {
		var line plotter.XYs
		for _, place := range d.places {
			line = append(line, plotter.XY(place))
			c.numbers.add("path", d.track, roundMM(place.X), roundMM(place.Y))
		}
		addLine(c.plot, line, distinct[i%len(distinct)])
	}
	hasEvents := s.markEvents(&c)
	widen(&c.plot.X, leastPathRangeMM)
	return c, len(some) > 0 || hasEvents
}

// envelopeRuns returns the runs of neighbouring heights at which there is an envelope. A band must not be
// drawn across the heights between two runs, which too few paths pass.
func (s *summary) envelopeRuns() [][]envelope.Level {
	levels := s.paths.envelope.Levels()
	leastPaths := max(leastEnvelopeShare*float64(mostPaths(levels)), leastEnvelopePaths)
	var runs [][]envelope.Level
	var run []envelope.Level
	for _, level := range append(levels, envelope.Level{}) { // which ends the last run
		if float64(level.Paths) >= leastPaths {
			run = append(run, level)
			continue
		}
		if len(run) > 1 {
			runs = append(runs, run)
		}
		run = nil
	}
	return runs
}

func mostPaths(levels []envelope.Level) (most int) {
	for _, level := range levels {
		most = max(most, level.Paths)
	}
	return most
}

// envelopeMap draws where the paths pass each height. It reports false if too few do.
func (s *summary) envelopeMap() (chart, bool) {
	runs := s.envelopeRuns()
	if len(runs) == 0 {
		return chart{}, false
	}
	c := chart{
		name:    "envelope",
		title:   "Envelope of the paths",
		plot:    s.newMap(),
		numbers: newCSVTable(heightColumn, "paths", "x_min_mm", "x_q05_mm", "x_median_mm", "x_q95_mm", "x_max_mm"),
	}
	for _, run := range runs {
		var left, low, median, high, right plotter.XYs
		for _, l := range run {
			left = append(left, plotter.XY{X: l.Left, Y: l.Y})
			low = append(low, plotter.XY{X: l.Low, Y: l.Y})
			median = append(median, plotter.XY{X: l.Median, Y: l.Y})
			high = append(high, plotter.XY{X: l.High, Y: l.Y})
			right = append(right, plotter.XY{X: l.Right, Y: l.Y})
			c.numbers.add(l.Y, l.Paths, l.Left, l.Low, l.Median, l.High, l.Right)
		}
		c.key = nil // every run has the same
		c.key.add("all", addBand(c.plot, left, right, grey))
		c.key.add("middle 90%", addBand(c.plot, low, high, blue))
		c.key.add("median", addLine(c.plot, median, blue))
	}
	widen(&c.plot.X, leastPathRangeMM)
	most := mostPaths(slices.Concat(runs...))
	c.note = fmt.Sprintf("Where the centres pass each height, of up to %d paths.", most)
	if most > envelope.SampleSize {
		c.note += fmt.Sprintf(" The median and the 90%% are of a fair sample of %d.", envelope.SampleSize)
	}
	return c, true
}

// envelopeWidths returns the width that the middle 90% of the paths take, against height.
func (s *summary) envelopeWidths() (widths curve) {
	// The width of the middle 90% of n values from a Gaussian errs by this share of itself, over √n.
	const errorShare = 0.88
	for _, level := range slices.Concat(s.envelopeRuns()...) {
		widthMM := level.High - level.Low
		paths := float64(min(level.Paths, envelope.SampleSize))
		widths.Points = append(widths.Points, plotter.XY{X: level.Y, Y: widthMM})
		widths.Errors = append(widths.Errors, plotter.XY{X: level.Y, Y: errorShare * widthMM / math.Sqrt(paths)})
	}
	return widths
}
