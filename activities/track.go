package activities

import (
	"cmp"
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// own returns the output of an earlier stage of the task's own part.
func (j *job) own(ctx context.Context, kind plan.Kind) (results.Output, error) {
	r, err := j.receipt(ctx, j.Part, kind, 0)
	return r.Output, err
}

// track links a sequence's bubbles. Each record is a row of the table, with its contour as the body.
func (j *job) track(ctx context.Context) (results.Receipt, error) {
	merged, err := j.own(ctx, plan.Merge)
	if err != nil {
		return results.Receipt{}, err
	}
	s := j.part.Sequence
	name := results.OutputName(j.Kind, ".jsonl.gz", merged, s.Track, s.Crop, s.PixelSizeMM, s.FrameRateHz)
	return j.produce(ctx, name, func(w io.Writer, _ *results.Receipt) error {
		out, speed := newRecordWriter(w), s.PixelSizeMM*s.FrameRateHz
		err := track.Follow(j.detections(ctx, merged), s.Track, func(p track.Point) error {
			row := table.Track{
				Moment: table.Moment{Frame: p.Frame, TimeS: float64(p.Frame) / s.FrameRateHz}, Track: int64(p.Track),
				Shape: table.NewShape(p.Outline, p.Volume, s.Crop.Rect(), s.PixelSizeMM), Bridged: p.Bridged,
			}
			if bubble, ok := p.Source.(*table.Bubble); ok {
				row.Bubble, row.Quality = &bubble.Bubble, bubble.Quality
			}
			if p.HasVelocity {
				row.VXMMS, row.VYMMS = new(p.VX*speed), new(-p.VY*speed)
			}
			row.ContourXPx, row.ContourYPx = nil, nil
			return out.write(row, pack(p.Outline))
		})
		return cmp.Or(err, out.Close())
	})
}

// detections reads a merged sequence for package track.
func (j *job) detections(ctx context.Context, merged results.Output) track.Sequence {
	return func(use func(track.Frame) error) error {
		return eachRecord(ctx, j.folder, merged, func(r record[table.Frame]) error {
			rows, err := bubblesOf(r, j.part.Sequence)
			if err != nil {
				return err
			}
			frame := track.Frame{Number: r.head.Frame}
			for i, b := range rows {
				frame.Detections = append(frame.Detections, track.Detection{
					X: b.XPx, Y: b.YPx, Diameter: b.DiameterMM / j.part.Sequence.PixelSizeMM, Volume: b.VolumeMM3, Outline: b.Outline(), Source: &rows[i],
				})
			}
			return use(frame)
		})
	}
}

func (j *job) trackRows(ctx context.Context, s outcome, emit func(table.Track) error) error {
	return eachRecord(ctx, j.folder, s.outputs[plan.Track], func(r record[table.Track]) error {
		var packed packedOutline
		if err := json.Unmarshal(r.body, &packed); err != nil {
			return err
		}
		contour := packed.unpack()
		r.head.Sequence, r.head.ContourXPx, r.head.ContourYPx = s.Name, contour.X, contour.Y
		return emit(r.head)
	})
}
