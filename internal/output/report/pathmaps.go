package report

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/science/envelope"
)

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
func (s *summary) envelopeWidths() plotter.XYs {
	var widths plotter.XYs
	for _, level := range slices.Concat(s.envelopeRuns()...) {
		widths = append(widths, plotter.XY{X: level.Y, Y: level.High - level.Low})
	}
	return widths
}
