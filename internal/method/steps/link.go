package steps

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// Linking is the options of Link.
type Linking struct {
	settings track.Settings
	Finishing
	units units
}

// Link takes the place of a Follower and of Conclude under the method mrif. It links and smooths the
// detections as they are, and applies the edits.
func Link(l Linking, detected Rows[DetectedFrame], emit func(ConcludedFrame) error) (done Concluded, err error) {
	rows := func(use func(ConcludedFrame) error) error { return l.eachFrame(detected, use) }
	corrections, err := l.resolveEdits(rows)
	if err != nil {
		return Concluded{}, err
	}
	done.Warnings = corrections.Warnings
	err = rows(func(row ConcludedFrame) error {
		done.Dropped += l.finish(&row, &corrections)
		return emit(row)
	})
	return done, err
}

// eachFrame passes each of the film's frames, with its rows of the table tracks.
func (l Linking) eachFrame(detected Rows[DetectedFrame], use func(ConcludedFrame) error) error {
	points := readRows(func(use func(table.Track) error) error { return l.eachPoint(detected, use) })
	defer points.stop()
	return detected(func(frame DetectedFrame) error {
		row := ConcludedFrame{Frame: frame.Frame, Detections: frame.Detections}
		for ; points.more && points.row.Frame <= frame.Frame.Frame; points.advance() {
			row.Points = append(row.Points, points.row)
		}
		if points.err != nil {
			return points.err
		}
		return use(row)
	})
}

func (l Linking) eachPoint(detected Rows[DetectedFrame], emit func(table.Track) error) error {
	var seen exposures
	toLink := func(use func(track.Frame) error) error {
		seen = seen[:0]
		return detected(func(frame DetectedFrame) error {
			seen.add(frame.Frame.Frame, frame.Timing)
			return use(l.toTrack(frame))
		})
	}
	return track.Follow(toLink, l.settings, func(p track.Point) error {
		if _, exists := seen.number(p.Frame); !exists { // a row needs a frame's number
			return nil
		}
		return emit(l.row(p, seen))
	})
}

// toTrack returns a frame's bubbles as package track takes them, each with its row as the source.
func (l Linking) toTrack(frame DetectedFrame) track.Frame {
	converted := track.Frame{Number: frame.Exposure(frame.Frame.Frame)}
	for i, b := range frame.Detections {
		converted.Detections = append(converted.Detections, track.Detection{
			X:        b.XPx,
			Y:        b.YPx,
			Diameter: b.DiameterMM / l.units.pixelSizeMM,
			Volume:   b.VolumeMM3,
			Outline:  b.Outline(),
			Source:   &frame.Detections[i],
		})
	}
	return converted
}

func (l Linking) row(p track.Point, seen exposures) table.Track {
	row := table.Track{
		Moment:  seen.moment(p.Frame, l.frameRateHz),
		Track:   int64(p.Track),
		Shape:   table.NewShape(p.Outline, p.Volume, l.units.crop, l.units.pixelSizeMM),
		Bridged: p.Bridged,
		Basis:   new(table.BasisInterpolated),
	}
	if detection, ok := p.Source.(*table.Bubble); ok {
		row.Bubble = &detection.Bubble
		row.Basis = new(table.BasisDetected)
		row.Quality = detection.Quality
	}
	smoothedFrames := float64(max(l.settings.SmoothingFrames-1, 2)) // what the velocity is the slope of
	elapsed := l.shutter.Elapsed(row.XPx, row.YPx, p.VX, p.VY, smoothedFrames)
	elapsed *= seen.pace(p.Frame, int64(smoothedFrames)/2)
	toMMPerS := l.units.pixelSizeMM * l.frameRateHz / elapsed
	if p.HasVelocity {
		row.VXMMS = new(p.VX * toMMPerS)
		row.VYMMS = new(-p.VY * toMMPerS) // pixels count downward
	}
	if p.HasAcceleration {
		toMMPerS2 := toMMPerS * l.frameRateHz / elapsed
		row.AXMMS2 = new(p.AX * toMMPerS2)
		row.AYMMS2 = new(-p.AY * toMMPerS2)
	}
	return row
}
