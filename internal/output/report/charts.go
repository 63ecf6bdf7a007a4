package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

const (
	// The timeline is low and wide, to stand beside the text of a verdict.
	timelineWidth  = 340
	timelineHeight = 100
	// timelineHeadroom lengthens the y axis, to keep the line off the top edge.
	timelineHeadroom = 1.1

	// sizeAxisStepMM is what the ends of the size distribution are multiples of.
	sizeAxisStepMM = 0.5
)

// clockS is over a day. A film that starts so far from 0 is numbered by a clock, and its times have
// more digits than the ticks of an axis can show.
const clockS = 1e5

// A timeAxis says how a sequence's times are shown.
type timeAxis struct {
	label, column string
	originS       float64 // the time at the axis's 0
}

func (s *summary) timeAxis() timeAxis {
	if math.Abs(s.firstS) < clockS {
		return timeAxis{label: "time (s)", column: "time_s"}
	}
	return timeAxis{label: "time from the first frame (s)", column: "time_from_first_frame_s", originS: s.firstS}
}

// timeline draws the bubbles per frame. The line breaks where all frames of a point were lost.
func (s *summary) timeline() figure {
	axis := s.timeAxis()
	c := chart{
		name:    "bubbles per frame",
		title:   "Bubbles per frame",
		plot:    newPlot(axis.label, "bubbles"),
		numbers: newCSVTable(axis.column, "bubbles_per_frame", "frames", "lost_frames"),
	}
	var line, losses plotter.XYs
	for _, group := range s.timelinePoints {
		timeS := group.timeSumS/float64(group.frames) - axis.originS
		perFrame := float64(group.bubbles) / float64(group.okFrames)
		if group.okFrames < group.frames {
			losses = append(losses, plotter.XY{X: timeS})
		}
		if group.okFrames == 0 {
			addLine(c.plot, line, blue)
			line, perFrame = nil, math.NaN()
		} else {
			line = append(line, plotter.XY{X: timeS, Y: perFrame})
		}
		c.numbers.add(roundS(timeS), perFrame, group.frames, group.frames-group.okFrames)
	}
	addLine(c.plot, line, blue)
	if len(s.timelinePoints) > 0 && s.timelinePoints[0].frames > 1 {
		c.title += fmt.Sprintf(", in means over %d frames", s.timelinePoints[0].frames)
	}
	if len(losses) > 0 {
		addDots(c.plot, losses, dot(vermillion))
		c.note = "Dots mark lost frames."
	}
	c.plot.Y.Min = 0
	c.plot.Y.Max = max(timelineHeadroom*c.plot.Y.Max, 1)
	return c.figure(s.Name, timelineWidth, timelineHeight, 0)
}

func (s *summary) sizeChart() chart {
	low := math.Floor(slices.Min(s.diametersMM)/sizeAxisStepMM) * sizeAxisStepMM
	high := math.Floor(slices.Max(s.diametersMM)/sizeAxisStepMM+1) * sizeAxisStepMM
	c := chart{
		name:    "sizes",
		title:   "Size distribution",
		note:    sampleNote(len(s.diametersMM), s.measured, "measurement") + ", each as the circle of equal area.",
		plot:    newPlot(quantityAxes[table.Diameter], "share of measurements (%)"),
		numbers: newCSVTable("diameter_from_mm", "diameter_to_mm", "share_pct"),
	}
	bins := histogram(s.diametersMM, low, high)
	addHistogram(c.plot, bins, blue)
	for _, bin := range bins {
		c.numbers.add(bin.from, bin.to, bin.pct)
	}
	if s.Learned != nil && s.Learned.SmallestDiameterMM != nil {
		markSmallest(&c, *s.Learned.SmallestDiameterMM)
	}
	return c
}

// markSmallest draws a dashed line at the smallest diameter seen, and widens the axis to hold it.
func markSmallest(c *chart, diameterMM float64) {
	line := addLine(c.plot, plotter.XYs{{X: diameterMM}, {X: diameterMM, Y: c.plot.Y.Max}}, vermillion)
	line.Dashes = dashed
	c.plot.X.Min = min(c.plot.X.Min, max(diameterMM-sizeAxisStepMM, 0))
	c.key.add(table.Figure(diameterMM)+" mm: found nine times in ten", line)
}

// profileChart draws a quantity against height, in two bands of one standard deviation either way:
// that of all points, and that of the trimmed points. Older results have only the trimmed points'.
func (s *summary) profileChart(quantity string, maxPoints int) chart {
	bins := s.profiles[quantity]
	c := chart{
		name:    quantity + " against height",
		title:   quantityTitles[quantity],
		plot:    newPlot(heightAxis, quantityAxes[quantity]),
		numbers: newCSVTable(heightColumn, "mean_"+quantity, "sd_trimmed_"+quantity, "sd_all_"+quantity),
	}
	if binsEach := exact.CeilDiv(len(bins), maxPoints); binsEach > 1 {
		c.note = fmt.Sprintf("A point is the mean of %d bins.", binsEach)
	}
	mean := meanCurve(bins, maxPoints)
	trimmed := profileCurve(bins, maxPoints, func(bin table.Profile) float64 { return table.OrZero(bin.Deviation) })
	full := profileCurve(bins, maxPoints, func(bin table.Profile) float64 { return table.OrZero(bin.FullDeviation) })
	hasFull := slices.ContainsFunc(bins, func(bin table.Profile) bool { return bin.FullDeviation != nil })

	if hasFull {
		c.key.add("SD of all points", addBandAround(c.plot, mean, full, grey))
	}
	c.key.add("SD of the trimmed points", addBandAround(c.plot, mean, trimmed, blue))
	addLine(c.plot, mean, blue)

	for i, point := range mean {
		var fullCell any
		if hasFull {
			fullCell = full[i].Y
		}
		c.numbers.add(point.X, point.Y, trimmed[i].Y, fullCell)
	}
	return c
}

// meanCurve returns a profile's smoothed mean.
func meanCurve(bins []table.Profile, maxPoints int) plotter.XYs {
	return profileCurve(bins, maxPoints, func(bin table.Profile) float64 { return bin.Smoothed })
}

// profileCurve returns a value of a profile's bins against their height.
func profileCurve(bins []table.Profile, maxPoints int, value func(table.Profile) float64) plotter.XYs {
	points := make(plotter.XYs, len(bins))
	for i, bin := range bins {
		points[i] = plotter.XY{X: bin.YMM, Y: value(bin)}
	}
	return coarsen(points, maxPoints)
}
