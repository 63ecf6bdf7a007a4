package activities

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/refine"
	"github.com/bubblescan/bubblescan/internal/science/search"
)

// This file turns the findings of the stage refine into its output.

// A refinedFrame opens a window, or is one frame's rows of the tables bubbles, tracks and events. Two
// things are left to the stage conclude: tracks are numbered within their window, and each volume is
// for an attenuation of 1/mm.
type refinedFrame struct {
	windowOpening
	Frame   int64          `json:"frame"`
	Bubbles []table.Bubble `json:"bubbles"`
	Points  []table.Track  `json:"points"`
	Events  []table.Event  `json:"events"`
}

// A windowOpening is what a window knows as a whole. It is empty in the rows of the window's frames.
type windowOpening struct {
	Opens bool `json:"opens"`
	// Tracks are in the order of their numbers within the window.
	Tracks []refinedTrack `json:"tracks"`
	// Sensitivities has one element, unless no frame of the window counts.
	Sensitivities []search.Sensitivity `json:"sensitivities"`
}

// A refinedTrack is what a window knows of a track as a whole.
type refinedTrack struct {
	Points int64         `json:"points"` // within the window; without any, only the poses count
	Poses  []refine.Pose `json:"poses"`  // near the window's bounds

	// LogGas is the logarithm of volume times attenuation, in square pixels.
	LogGas      float64 `json:"log_gas"`
	LogGasError float64 `json:"log_gas_error"`
	// LogAttenuation is the logarithm of the attenuation, for each pixel, that makes the bubble as
	// deep as it is wide.
	LogAttenuation      float64 `json:"log_attenuation"`
	LogAttenuationError float64 `json:"log_attenuation_error"`
	IsLost              bool    `json:"is_lost"` // as in refine.Track
	// Measurement is by what share the track rises faster above the middle row than below it.
	refine.Measurement
}

// emitWindow passes on the output for one window. It makes the rows of one frame at a time.
func (s refinedSpan) emitWindow(found refine.Findings, window refine.Options, emit func(refinedFrame) error) error {
	if err := emit(refinedFrame{windowOpening: openingOf(found), Frame: window.First}); err != nil {
		return err
	}
	points := map[int64][]pointOfTrack{}
	for number, track := range found.Tracks {
		for i, point := range track.Points {
			points[point.Frame] = append(points[point.Frame], pointOfTrack{&track.Points[i], int64(number)})
		}
	}
	events := found.Events
	for _, number := range slices.Sorted(maps.Keys(points)) {
		row := s.frameRow(number, points[number])
		// The window before may have placed an event later, and then left it to this one.
		for len(events) > 0 && events[0].Frame <= number {
			row.Events = append(row.Events, s.eventRow(events[0], number))
			events = events[1:]
		}
		if err := emit(row); err != nil {
			return err
		}
	}
	return nil
}

func openingOf(found refine.Findings) windowOpening {
	opening := windowOpening{Opens: true}
	for _, t := range found.Tracks {
		opening.Tracks = append(opening.Tracks, refinedTrack{
			Points:              int64(len(t.Points)),
			Poses:               t.Poses,
			LogGas:              t.LogGas,
			LogGasError:         t.LogGasError,
			LogAttenuation:      t.LogAttenuation,
			LogAttenuationError: t.LogAttenuationError,
			IsLost:              t.IsLost,
			Measurement:         t.SpeedStep,
		})
	}
	if found.Sensitivity != nil {
		opening.Sensitivities = []search.Sensitivity{*found.Sensitivity}
	}
	return opening
}

type pointOfTrack struct {
	*refine.Point
	track int64
}

func (s refinedSpan) frameRow(number int64, points []pointOfTrack) refinedFrame {
	frame := refinedFrame{Frame: number}
	for _, p := range points {
		frame.Points = append(frame.Points, s.trackRow(p))
		if p.Single != nil {
			shape, quality := s.measure(p.Single, p.Sighting)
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

func (s refinedSpan) eventRow(e refine.Event, frame int64) table.Event {
	centroid := table.NewShape(e.Outline, 0, s.crop, s.pixelSizeMM)
	row := table.Event{
		Moment: table.NewMoment(frame, s.frameRateHz),
		Kind:   e.Kind,
		XPx:    centroid.XPx,
		YPx:    centroid.YPx,
		XMM:    centroid.XMM,
		YMM:    centroid.YMM,
	}
	whole, part, otherPart := int64(e.Whole), int64(e.Parts[0]), int64(e.Parts[1])
	if e.Kind == table.KindMerge {
		row.TrackBefore, row.OtherTrackBefore, row.TrackAfter = part, &otherPart, whole
	} else {
		row.TrackBefore, row.TrackAfter, row.OtherTrackAfter = whole, part, &otherPart
	}
	return row
}

func (s refinedSpan) trackRow(p pointOfTrack) table.Track {
	row := table.Track{
		Moment:  table.NewMoment(p.Frame, s.frameRateHz),
		Track:   p.track,
		Bridged: p.Single == nil,
		Basis:   &p.Basis,
	}
	if s.smooths || row.Bridged {
		row.Shape, row.Quality = s.measure(&p.Estimate, p.Sighting)
	} else {
		row.Shape, row.Quality = s.measure(p.Single, p.Sighting)
	}
	if v := p.Velocity; v != nil {
		toMMPerS := s.pixelSizeMM * s.frameRateHz // from pixels for each frame
		row.VXMMS = new(v.X * toMMPerS)
		row.VYMMS = new(-v.Y * toMMPerS) // pixels count downward
		row.VXErrorMMS = new(v.XError * toMMPerS)
		row.VYErrorMMS = new(v.YError * toMMPerS)
	}
	if a := p.Acceleration; a != nil {
		toMMPerS2 := s.pixelSizeMM * s.frameRateHz * s.frameRateHz
		row.AXMMS2 = new(a.X * toMMPerS2)
		row.AYMMS2 = new(-a.Y * toMMPerS2)
		row.AXErrorMMS2 = new(a.XError * toMMPerS2)
		row.AYErrorMMS2 = new(a.YError * toMMPerS2)
	}
	return row
}

// measure returns the columns of an estimate. The sighting, which may be nil, adds its own figures.
func (s refinedSpan) measure(e *refine.Estimate, seen *fit.Sighting) (table.Shape, table.Quality) {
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
	if seen != nil {
		quality.Significance = &seen.Significance
		quality.ChiSquared = &seen.ChiSquared
	}
	return shape, quality
}
