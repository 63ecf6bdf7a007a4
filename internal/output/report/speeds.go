package report

import (
	"cmp"
	"image/color"
	"iter"
	"maps"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

const (
	// maxTrackDots bounds the dots of single tracks. More would cover each other.
	maxTrackDots   = 1000
	trackDotRadius = 1.6

	// sizeClassMM is the width of the classes of diameter over which rise speeds are averaged.
	sizeClassMM = 0.5
	// leastClassTracks is the fewest tracks whose scatter says anything of their mean's error.
	leastClassTracks = 3

	// The narrowest ranges of the axes. In less, noise would look like a trend.
	leastDiameterRangeMM = 1
	leastSpeedRangeMMS   = 20
)

// trackDotColour lets dots show through each other.
var trackDotColour = color.NRGBA{R: blue.R, G: blue.G, B: blue.B, A: 130}

// trackSpeeds is what the plot of rise speed against diameter needs of the table trajectories.
type trackSpeeds struct {
	count   int
	sample  reservoir.Sample[trackSpeed]
	classes map[int]*trajectory.Population // by the diameter over sizeClassMM
}

type trackSpeed struct {
	track               int64
	diameterMM, riseMMS float64
}

func newPopulation(s results.Sequence) *trajectory.Population {
	return trajectory.NewPopulation(s.FrameRateHz, s.Track.MaxGapFrames)
}

// addTrajectories gives the rows to the population, and keeps for the plot those whose rise speed counts there.
func (s *summary) addTrajectories(rows iter.Seq[table.Trajectory]) {
	s.speeds = &trackSpeeds{classes: map[int]*trajectory.Population{}}
	for t := range rows {
		s.population.Add(t)
		if s.population.RiseSpeedMMS.Count == s.speeds.count {
			continue
		}
		s.speeds.count++
		s.speeds.sample.Add(trackSpeed{t.Track, t.DiameterMM, *t.RiseSpeedMMS}, maxTrackDots)
		class := int(t.DiameterMM / sizeClassMM)
		if s.speeds.classes[class] == nil {
			s.speeds.classes[class] = newPopulation(s.Sequence)
		}
		s.speeds.classes[class].Add(t)
	}
}

// chart draws a dot for each track, and the mean of each class of diameter. There must be a track.
func (s *trackSpeeds) chart(maxDots int) chart {
	some := subsample(s.sample.Values, maxDots)
	slices.SortFunc(some, func(a, b trackSpeed) int { return cmp.Compare(a.track, b.track) })
	c := chart{
		name:  "rise speed against diameter",
		title: "Rise speed against diameter",
		note: sampleNote(len(some), s.count, "track") +
			", each as the sphere of equal volume. Only tracks that cross the middle height count.",
		plot:    newPlot(diameter.axis, riseSpeed.axis),
		numbers: newCSVTable("kind", "track", "tracks", diameter.column, riseSpeed.column, "se_"+riseSpeed.column),
	}
	var dots plotter.XYs
	for _, t := range some {
		dots = append(dots, plotter.XY{X: t.diameterMM, Y: t.riseMMS})
		c.numbers.add("track", t.track, 1, t.diameterMM, t.riseMMS, nil)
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
	var means plotter.XYs
	for _, class := range slices.Sorted(maps.Keys(s.classes)) {
		size, speed := meanOf(s.classes[class].DiameterMM), meanOf(s.classes[class].RiseSpeedMMS)
		if speed.Tracks < leastClassTracks {
			continue
		}
		point := plotter.XY{X: size.Value, Y: speed.Value}
		means = append(means, point)
		addErrorBar(c.plot, point, speed.Error, vermillion)
		c.numbers.add("mean", nil, speed.Tracks, point.X, point.Y, speed.Error)
	}
	if len(means) > 0 {
		c.key.add("mean ± standard error", addDots(c.plot, means, dot(vermillion)))
		c.note += " The means are over all those, in classes of " + numberText(sizeClassMM) + " mm."
	}
}
