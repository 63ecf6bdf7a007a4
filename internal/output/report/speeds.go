package report

import (
	"cmp"
	"image/color"
	"iter"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/output/compare"
)

const (
	// maxTrackDots bounds the dots of single tracks. More would cover each other.
	maxTrackDots   = 1000
	trackDotRadius = 1.6

	// sizeClassMM is the width of the classes of diameter over which rise speeds are averaged.
	sizeClassMM = 0.5

	// The narrowest ranges of the axes. In less, noise would look like a trend.
	leastDiameterRangeMM = 1
	leastSpeedRangeMMS   = 20
)

// trackDotColour lets dots show through each other.
var trackDotColour = color.NRGBA{R: blue.R, G: blue.G, B: blue.B, A: 130}

// trackSpeeds is what the plot of a speed against diameter needs of the table trajectories.
type trackSpeeds struct {
	speed   compare.Quantity
	count   int
	sample  reservoir.Sample[trackSpeed]
	classes *classMeans
}

type trackSpeed struct {
	track                int64
	diameterMM, speedMMS float64
}

// gatherSpeeds keeps the terminal speeds of the tracks that cross the middle height. If none has one, it keeps their
// speeds over the whole track.
func gatherSpeeds(rows iter.Seq[table.Trajectory], numbers table.Population) *trackSpeeds {
	s := &trackSpeeds{speed: compare.RiseSpeed, classes: newClassMeans(0, sizeClassMM)}
	speedOf := func(t table.Trajectory) *float64 { return t.RiseSpeedMMS }
	if numbers.MeanTerminalSpeedMMS != nil {
		s.speed, speedOf = compare.TerminalSpeed, func(t table.Trajectory) *float64 { return t.TerminalSpeedMMS }
	}
	for t := range rows {
		if speedMMS := speedOf(t); t.Crossing != 0 && speedMMS != nil {
			s.count++
			s.sample.Add(trackSpeed{t.Track, t.DiameterMM, *speedMMS}, maxTrackDots)
			s.classes.addTrack(plotter.XYs{{X: t.DiameterMM, Y: *speedMMS}})
		}
	}
	return s
}

// chart draws a dot for each track, and the mean of each class of diameter. There must be a track.
func (s *trackSpeeds) chart(maxDots int) chart {
	some := subsample(s.sample.Values, maxDots)
	slices.SortFunc(some, func(a, b trackSpeed) int { return cmp.Compare(a.track, b.track) })
	c := chart{
		name:  "rise speed against diameter",
		title: capitalised(s.speed.Name) + " against diameter",
		note: s.speed.Meaning + " " + sampleNote(len(some), s.count, "track") +
			", each as the sphere of equal volume. Only tracks that cross the middle height count.",
		plot:    newPlot(compare.Diameter.Heading(), s.speed.Heading()),
		numbers: newCSVTable("kind", "track", "tracks", compare.Diameter.Column, s.speed.Column, "se_"+s.speed.Column),
	}
	var dots plotter.XYs
	for _, t := range some {
		dots = append(dots, plotter.XY{X: t.diameterMM, Y: t.speedMMS})
		c.numbers.add("track", t.track, 1, t.diameterMM, t.speedMMS, nil)
	}
	style := dot(trackDotColour)
	style.Radius = trackDotRadius
	c.key.add("a track", addDots(c.plot, dots, style))
	s.addClassMeans(&c)
	widen(&c.plot.X, leastDiameterRangeMM)
	widen(&c.plot.Y, leastSpeedRangeMMS)
	return c
}

func (s *trackSpeeds) addClassMeans(c *chart) {
	means, tracks := s.classes.curve()
	for i, point := range means.Points {
		addErrorBar(c.plot, point, means.errorAt(i), vermillion)
		c.numbers.add("mean", nil, tracks[i], point.X, point.Y, means.errorAt(i))
	}
	if len(tracks) > 0 {
		c.key.add("mean ± standard error", addDots(c.plot, means.Points, dot(vermillion)))
		c.note += " The means are over all those, in classes of " + numberText(sizeClassMM) + " mm."
	}
}
