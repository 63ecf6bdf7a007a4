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
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// trackStage links a sequence's bubbles into tracks. Its output has rows of table.Track.
type trackStage struct {
	merged      sealed.Object
	settings    track.Settings
	crop        image.Rectangle
	pixelSizeMM float64
	frameRateHz float64
}

func (j *job) gatherTrack(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	s := j.part.Sequence
	return trackStage{merged, s.Track, s.Crop.Rect(), s.PixelSizeMM, s.FrameRateHz}, err
}

func (s trackStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	frames := func(use func(track.Frame) error) error {
		return eachRow(ctx, t.objects, s.merged, func(frame detectedFrame) error { return use(s.toTrack(frame)) })
	}
	err := columnar.WriteStream(w, func(emit func(table.Track) error) error {
		return track.Follow(frames, s.settings, func(p track.Point) error { return emit(s.row(p)) })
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
	}
	if detection, ok := p.Source.(*table.Bubble); ok {
		row.Bubble = &detection.Bubble
		row.Quality = detection.Quality
	}
	if p.HasVelocity {
		toMMPerS := s.pixelSizeMM * s.frameRateHz // from pixels for each frame
		row.VXMMS = new(p.VX * toMMPerS)
		row.VYMMS = new(-p.VY * toMMPerS) // pixels count downward
	}
	return row
}
