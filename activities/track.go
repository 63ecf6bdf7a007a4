package activities

import (
	"context"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// trackStage links and smooths a sequence's bubbles under the method mrif. Its output has rows of
// framePoints.
type trackStage struct {
	merged      sealed.Object
	settings    track.Settings
	shutter     film.Shutter
	crop        image.Rectangle
	pixelSizeMM float64
	frameRateHz float64
}

// framePoints is rows of the table tracks that lie in one frame.
type framePoints struct {
	Points []table.Track `json:"points"`
}

func (j *job) gatherTrack(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	s := j.part.Sequence
	shutter := s.Shutter(j.part.Images.Size.Y)
	return trackStage{merged, s.Track, shutter, s.View().Upright(), s.PixelSizeMM, s.FrameRateHz}, err
}

func (s trackStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	frames := func(use func(track.Frame) error) error {
		return eachRow(ctx, t.objects, s.merged, func(frame detectedFrame) error { return use(s.toTrack(frame)) })
	}
	err := columnar.WriteStream(w, func(emit func(framePoints) error) error {
		return track.Follow(frames, s.settings, func(p track.Point) error {
			return emit(framePoints{[]table.Track{s.row(p)}})
		})
	})
	return journal.Receipt{}, err
}

// toTrack returns a frame's bubbles as package track takes them, each with its row as the source.
func (s trackStage) toTrack(frame detectedFrame) track.Frame {
	converted := track.Frame{Number: frame.Moment.Frame}
	for i, b := range frame.Detections {
		converted.Detections = append(converted.Detections, track.Detection{
			X:        b.XPx,
			Y:        b.YPx,
			Diameter: b.DiameterMM / s.pixelSizeMM,
			Volume:   b.VolumeMM3,
			Outline:  b.Outline(),
			Source:   &frame.Detections[i],
		})
	}
	return converted
}

func (s trackStage) row(p track.Point) table.Track {
	row := table.Track{
		Moment:  table.NewMoment(p.Frame, s.frameRateHz),
		Track:   int64(p.Track),
		Shape:   table.NewShape(p.Outline, p.Volume, s.crop, s.pixelSizeMM),
		Bridged: p.Bridged,
		Basis:   new(table.BasisInterpolated),
	}
	if detection, ok := p.Source.(*table.Bubble); ok {
		row.Bubble = &detection.Bubble
		row.Basis = new(table.BasisDetected)
		row.Quality = detection.Quality
	}
	window := float64(max(s.settings.SmoothingFrames-1, 2)) // in frames: what the velocity is the slope of
	elapsed := s.shutter.Elapsed(row.XPx, row.YPx, p.VX, p.VY, window)
	toMMPerS := s.pixelSizeMM * s.frameRateHz / elapsed
	if p.HasVelocity {
		row.VXMMS = new(p.VX * toMMPerS)
		row.VYMMS = new(-p.VY * toMMPerS) // pixels count downward
	}
	if p.HasAcceleration {
		toMMPerS2 := toMMPerS * s.frameRateHz / elapsed
		row.AXMMS2 = new(p.AX * toMMPerS2)
		row.AYMMS2 = new(-p.AY * toMMPerS2)
	}
	return row
}
