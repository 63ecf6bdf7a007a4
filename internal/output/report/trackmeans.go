package report

import (
	"math"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/science/solid"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

// This file averages the tracks against their height, and against the distance to the bubble ahead.

const (
	// heightClasses are each a little higher than a bubble rises in a frame, in the paper's crop.
	heightClasses = 24
	// wakeClassDiameters is the width of a class of distance. A wake fades over some diameters.
	wakeClassDiameters = 0.5

	distanceAxis   = "distance to the bubble ahead (mm)"
	distanceColumn = "distance_ahead_mm"
)

// wakeQuantities are those that are drawn against that distance.
var wakeQuantities = []string{table.VelocityY, table.AspectRatio}

// quantityOf returns one of table.Quantities in a row; NaN if the row lacks it.
func quantityOf(row table.Track, quantity string) float64 {
	switch quantity {
	case table.AspectRatio:
		return row.AspectRatio
	case table.Diameter:
		return row.DiameterMM
	case table.Tilt:
		return row.TiltDeg
	case table.VelocityX:
		return compare.OrNaN(row.VXMMS)
	case table.VelocityY:
		return compare.OrNaN(row.VYMMS)
	}
	return compare.OrNaN(row.DepthOverWidth())
}

// trackMeans holds, for each quantity, its means in classes.
type trackMeans struct {
	byHeight map[string]*classMeans
	// byDistance has all rows, and byDistanceAtSpeed those where the rise has levelled off. A bubble near the nozzle is
	// slow and round whatever lies ahead of it.
	byDistance, byDistanceAtSpeed map[string]*classMeans
}

func newTrackMeans(s campaign.Sequence, measuresDepth bool) trackMeans {
	m := trackMeans{map[string]*classMeans{}, map[string]*classMeans{}, map[string]*classMeans{}}
	for _, quantity := range table.Quantities {
		if quantity != table.DepthOverWidth || measuresDepth {
			m.byHeight[quantity] = newClassMeans(s.Corner().YMM, s.HeightMM()/heightClasses)
		}
	}
	for _, quantity := range wakeQuantities {
		m.byDistance[quantity] = newClassMeans(0, wakeClassDiameters*s.BubbleDiameterMM)
		m.byDistanceAtSpeed[quantity] = newClassMeans(0, wakeClassDiameters*s.BubbleDiameterMM)
	}
	return m
}

// addTrack takes the measured rows of one track, of which there is at least one.
func (m trackMeans) addTrack(rows []table.Track) {
	addTo := func(means map[string]*classMeans, rows []table.Track, x func(table.Track) float64) {
		for quantity, classes := range means {
			var points plotter.XYs
			for _, row := range rows {
				if point := (plotter.XY{X: x(row), Y: quantityOf(row, quantity)}); !math.IsNaN(point.X + point.Y) {
					points = append(points, point)
				}
			}
			classes.addTrack(points)
		}
	}
	distance := func(row table.Track) float64 { return compare.OrNaN(row.DistanceAheadMM) }
	addTo(m.byHeight, rows, func(row table.Track) float64 { return row.YMM })
	addTo(m.byDistance, rows, distance)

	var rise trajectory.Rise
	for _, row := range rows {
		rise.Add(row.TimeS, row.YMM, table.OrZero(row.VYMMS))
	}
	if _, from, levelsOff := rise.Terminal(solid.SphereDiameter(rows[0].VolumeMM3)); levelsOff {
		addTo(m.byDistanceAtSpeed, rows[from:], distance)
	}
}

// againstHeight returns a quantity's curve, which is empty if the quantity is not measured.
func (m trackMeans) againstHeight(quantity string) (c curve) {
	if classes := m.byHeight[quantity]; classes != nil {
		c, _ = classes.curve()
	}
	return c
}

// wakeChart draws a quantity against the distance to the bubble ahead. It reports false if too few tracks have one.
func (m trackMeans) wakeChart(quantity string) (chart, bool) {
	rows := "Only the rows where the rise has levelled off count."
	means, tracks := m.byDistanceAtSpeed[quantity].curve()
	if len(tracks) == 0 {
		rows = "Too few tracks level off behind another, so all rows count, also the slow ones near a nozzle."
		means, tracks = m.byDistance[quantity].curve()
	}
	if len(tracks) == 0 {
		return chart{}, false
	}
	c := chart{
		name:    quantity + " against distance ahead",
		title:   quantityTitles[quantity] + " in the wake",
		note:    "Mean ± standard error, over " + rangeOf(tracks, "track") + ". " + rows,
		plot:    newPlot(distanceAxis, quantityAxes[quantity]),
		numbers: newCSVTable(distanceColumn, "mean_"+quantity, "se_"+quantity, "tracks"),
	}
	for i, point := range means.Points {
		addErrorBar(c.plot, point, means.errorAt(i), blue)
		c.numbers.add(point.X, point.Y, means.errorAt(i), tracks[i])
	}
	addDots(c.plot, means.Points, dot(blue))
	c.plot.X.Min = 0
	c.plot.X.Max *= 1 + axisMargin
	widenAroundValues(&c.plot.Y)
	return c, true
}
