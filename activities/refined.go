package activities

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// This file turns the fits of the stage refine into its output.

// A refinedFrame is one frame's rows of the tables bubbles and tracks. Two things are left to the
// stage conclude: tracks are numbered within their span, and each volume is for an attenuation of 1/mm.
type refinedFrame struct {
	refinedTracks
	Frame   int64          `json:"frame"`
	Bubbles []table.Bubble `json:"bubbles"`
	Points  []table.Track  `json:"points"`
}

// refinedTracks is the tracks whose first point within their span is in one frame.
type refinedTracks struct {
	Tracks []refinedTrack `json:"tracks"`
}

// A refinedTrack is what a span knows of a track as a whole.
type refinedTrack struct {
	Number int64 `json:"number"` // within the span
	Points int64 `json:"points"` // within the span
	// Before is the track's last detection before the span, if it has one. Latest is its last up to
	// the span's end, which the next span may give as its Before.
	Before []detectionName `json:"before"`
	Latest []detectionName `json:"latest"`

	// LogGas is the logarithm of volume times attenuation, in square pixels.
	LogGas      float64 `json:"log_gas"`
	LogGasError float64 `json:"log_gas_error"`
	// LogAttenuation is the logarithm of the attenuation, for each pixel, that makes the bubble as
	// deep as it is wide.
	LogAttenuation float64 `json:"log_attenuation"`
	// Measurement is by what share the track rises faster above the middle row than below it.
	refine.Measurement
}

// A detectionName names a detection as the stage detect gave it.
type detectionName struct {
	Frame  int64 `json:"frame"`
	Bubble int64 `json:"bubble"`
}

// rows returns the output for the fitted chains. It makes the rows of one frame at a time.
func (s refineStage) rows(chains []*chain) columnar.Source[refinedFrame] {
	byFrame := map[int64][]pointOfChain{}
	for _, c := range chains {
		for i, point := range c.Points {
			byFrame[point.Frame] = append(byFrame[point.Frame], pointOfChain{&c.Points[i], c})
		}
	}
	return func(emit func(refinedFrame) error) error {
		for _, number := range slices.Sorted(maps.Keys(byFrame)) {
			if err := emit(s.frameRow(number, byFrame[number])); err != nil {
				return err
			}
		}
		return nil
	}
}

type pointOfChain struct {
	*refine.Point
	chain *chain
}

func (s refineStage) frameRow(number int64, points []pointOfChain) refinedFrame {
	frame := refinedFrame{Frame: number}
	for _, p := range points {
		if p.chain.Points[0].Frame == number {
			frame.Tracks = append(frame.Tracks, s.describeChain(p.chain))
		}
		frame.Points = append(frame.Points, s.trackRow(p))
		if p.Single != nil {
			shape, quality := s.measure(p.Single, p.chain.lastUpTo(number))
			// Until the bubbles are sorted, each one's number is that of its point.
			point := int64(len(frame.Points) - 1)
			bubble := table.Bubble{Moment: frame.Points[point].Moment, Bubble: point, Shape: shape, Quality: quality}
			frame.Bubbles = append(frame.Bubbles, bubble)
		}
	}
	slices.SortStableFunc(frame.Bubbles, func(a, b table.Bubble) int { return cmp.Compare(a.YPx, b.YPx) })
	for i := range frame.Bubbles {
		frame.Points[frame.Bubbles[i].Bubble].Bubble = new(int64(i))
		frame.Bubbles[i].Bubble = int64(i)
	}
	return frame
}

// lastUpTo returns a chain's last detection up to a frame; nil if the chain begins later.
func (c *chain) lastUpTo(frame int64) *detection {
	later, _ := slices.BinarySearchFunc(c.detections, frame+1, func(d *detection, frame int64) int {
		return cmp.Compare(d.Frame, frame)
	})
	if later == 0 {
		return nil
	}
	return c.detections[later-1]
}

func (s refineStage) describeChain(c *chain) refinedTrack {
	name := func(d *detection) []detectionName {
		if d == nil {
			return nil
		}
		return []detectionName{{d.Frame, d.Bubble.Bubble}}
	}
	return refinedTrack{
		Number:         c.number,
		Points:         int64(len(c.Points)),
		Before:         name(c.lastUpTo(s.options.First - 1)),
		Latest:         name(c.lastUpTo(s.options.Last)),
		LogGas:         c.LogGas,
		LogGasError:    c.LogGasError,
		LogAttenuation: c.LogAttenuation,
		Measurement:    c.SpeedStep,
	}
}

func (s refineStage) trackRow(p pointOfChain) table.Track {
	row := table.Track{
		Moment:  table.NewMoment(p.Frame, s.frameRateHz),
		Track:   p.chain.number,
		Bridged: p.Single == nil,
	}
	switch {
	case row.Bridged:
		row.Shape, row.Quality = s.measure(&p.Estimate, nil)
	case s.track.SmoothingFrames == 1:
		row.Shape, row.Quality = s.measure(p.Single, p.chain.lastUpTo(p.Frame))
	default:
		row.Shape, row.Quality = s.measure(&p.Estimate, p.chain.lastUpTo(p.Frame))
	}
	if v := p.Velocity; v != nil {
		toMMPerS := s.pixelSizeMM * s.frameRateHz // from pixels for each frame
		row.VXMMS = new(v.X * toMMPerS)
		row.VYMMS = new(-v.Y * toMMPerS) // pixels count downward
		row.VXErrorMMS = new(v.XError * toMMPerS)
		row.VYErrorMMS = new(v.YError * toMMPerS)
	}
	return row
}

// measure returns the columns of an estimate. The detection, which may be nil, adds its own figures.
func (s refineStage) measure(e *refine.Estimate, d *detection) (table.Shape, table.Quality) {
	mm := s.pixelSizeMM
	shape := table.NewShape(e.Outline, e.Gas*mm*mm, s.crop, mm)
	quality := table.Quality{
		Contrast:        &e.Contrast,
		XErrorPx:        &e.XError,
		YErrorPx:        &e.YError,
		XErrorMM:        new(e.XError * mm),
		YErrorMM:        new(e.YError * mm),
		DiameterErrorMM: new(e.SizeError * shape.DiameterMM),
		VolumeErrorMM3:  new(e.GasError * shape.VolumeMM3),
	}
	if d != nil {
		quality.Significance = d.Significance
		quality.ChiSquared = d.ChiSquared
	}
	return shape, quality
}
