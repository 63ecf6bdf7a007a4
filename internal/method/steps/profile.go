package steps

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/profile"
)

// Profile averages a film's shapes and velocities against height. The summary is nil under the method mrif.
func Profile(
	bubbles Rows[table.Bubble], tracked Rows[TrackedFrame], summary *film.Summary, s profile.Settings,
	emit func(table.Profile) error,
) error {
	samples := profileSamples{}
	for _, quantity := range table.Quantities {
		samples[quantity] = new(reservoir.Sample[profile.Point])
	}
	// Under the method mrif the detections give the shapes, as in the paper. Fitted tracks give better ones,
	// since a single frame's noise makes a bubble look flatter.
	var err error
	if summary == nil {
		err = bubbles(func(b table.Bubble) error {
			samples.addShape(b.Shape)
			return nil
		})
	}
	if err == nil {
		err = tracked(func(frame TrackedFrame) error {
			for _, point := range frame.Points {
				samples.addPoint(point, summary)
			}
			return nil
		})
	}
	if err != nil {
		return err
	}
	for _, quantity := range table.Quantities {
		for i, bin := range profile.Compute(samples[quantity].Values, s) {
			if err := emit(profileRow(quantity, i, bin)); err != nil {
				return err
			}
		}
	}
	return nil
}

// maxProfilePoints bounds the memory of a profile to a few megabytes, and its time to under a second.
const maxProfilePoints = 150_000

// profileSamples has the points of each quantity, or a fair sample of them.
type profileSamples map[string]*reservoir.Sample[profile.Point]

func (s profileSamples) add(quantity string, heightMM, value float64) {
	s[quantity].Add(profile.Point{X: heightMM, Y: value}, maxProfilePoints)
}

func (s profileSamples) addShape(shape table.Shape) {
	s.add(table.Tilt, shape.YMM, shape.TiltDeg)
	s.add(table.AspectRatio, shape.YMM, shape.AspectRatio)
	s.add(table.Diameter, shape.YMM, shape.DiameterMM)
}

func (s profileSamples) addPoint(row table.Track, summary *film.Summary) {
	if row.IsInterpolated() {
		return
	}
	if summary != nil {
		s.addShape(row.Shape)
	}
	if row.VYMMS != nil {
		s.add(table.VelocityX, row.YMM, *row.VXMMS)
		s.add(table.VelocityY, row.YMM, *row.VYMMS)
	}
	if ratio := row.DepthOverWidth(); ratio != nil && summary.MeasuresDepth() {
		s.add(table.DepthOverWidth, row.YMM, *ratio)
	}
}

func profileRow(quantity string, number int, bin profile.Bin) table.Profile {
	row := table.Profile{
		Quantity: quantity,
		Bin:      int64(number),
		YMM:      bin.X,
		YMinMM:   bin.MinX,
		YMaxMM:   bin.MaxX,
		Count:    int64(bin.Count),
		Mean:     bin.Mean,
		Smoothed: bin.Smoothed,
		Lower:    bin.Lower,
		Upper:    bin.Upper,
	}
	if bin.Count > 1 {
		row.Deviation = &bin.Deviation
	}
	if bin.FullCount > 1 {
		row.FullDeviation = &bin.FullDeviation
	}
	return row
}
