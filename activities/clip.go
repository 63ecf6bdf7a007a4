package activities

import (
	"context"
	"encoding/json"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// clipStage keeps small pictures of some frames, so that the report can be drawn without the raw
// ones. Its output is a report.Clip as JSON, which is part of the stored format.
type clipStage struct {
	batch measuredBatch
	// learned is the background of the first frame; zero under the method mrif.
	learned sealed.Object
	options film.Options
	events  []clipEvent
}

// A clipEvent is a merge or split whose pictures are kept.
type clipEvent struct {
	name   report.EventName
	part   image.Rectangle // of the raw frame
	frames frameList
}

func (j *job) gatherClip(ctx context.Context) (stage, error) {
	numbers, strips, err := j.chooseFrames(ctx)
	if err != nil || len(numbers) == 0 {
		return clipStage{}, err
	}
	var s clipStage
	if j.part.BackgroundRanges != nil {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Learn, frames.IndexOf(j.part.BackgroundRanges, numbers[0]))
		if err != nil {
			return nil, err
		}
		s.learned, s.options = receipt.Output, j.settings().Geometry()
	}
	s.batch.calibration, err = j.gatherCalibration(ctx)
	if err != nil {
		return nil, err
	}
	for _, strip := range strips {
		frames, err := j.gatherFrames(ctx, strip.Numbers)
		if err != nil {
			return nil, err
		}
		s.events = append(s.events, clipEvent{strip.Name, strip.Part, frames})
	}
	s.batch.frames, err = j.gatherFrames(ctx, numbers)
	return s, err
}

func (s clipStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	clip := report.Clip{OfLiquid: true}
	// The frames were sound at their detection. If one is not now, the report does without it.
	provisional, err := s.batch.eachUsable(ctx, t, func(frame frames.Frame) {
		clip.Add(frame.Number, frame.Pix, frame.Stride, frame.Rect)
	})
	if err != nil {
		return journal.Receipt{}, err
	}
	if err := s.addBackground(ctx, t, &clip); err != nil {
		return journal.Receipt{}, err
	}
	for _, event := range s.events {
		lacksFrame, err := s.addEvent(ctx, t, &clip, event)
		if err != nil {
			return journal.Receipt{}, err
		}
		provisional = provisional || lacksFrame
	}
	return journal.Receipt{Tally: journal.Tally{Provisional: provisional}}, json.NewEncoder(w).Encode(&clip)
}

// addEvent reports whether a frame failed for a cause outside its bytes.
func (s clipStage) addEvent(ctx context.Context, t tools, clip *report.Clip, event clipEvent) (bool, error) {
	pictures := report.Clip{OfLiquid: true, IsCloseUp: true}
	batch := measuredBatch{event.frames, s.batch.calibration}
	provisional, err := batch.eachUsable(ctx, t, func(frame frames.Frame) {
		around := frame.Crop(event.part)
		pictures.Add(frame.Number, around.Pix, around.Stride, around.Rect)
	})
	if len(pictures.Frames) > 0 {
		clip.Events = append(clip.Events, report.ClipEvent{EventName: event.name, Pictures: pictures})
	}
	return provisional, err
}

func (s clipStage) addBackground(ctx context.Context, t tools, clip *report.Clip) error {
	if s.learned == (sealed.Object{}) {
		return nil
	}
	known, err := recording.ReadBackground(ctx, t.objects, s.learned)
	if err != nil || known.Image == nil {
		return err
	}
	noise, grid := known.RelativeNoise(), s.options.Grid()
	part := image.Rectangle{Max: noise.Bounds().Max.Mul(grid.Bin)}.Add(grid.Origin)
	clip.SetBackground(known.Image, func(x, y int) bool { return noise.At(x, y) == 0 }, part)
	return nil
}

// chooseFrames returns the numbers of the clip's frames, and the strips of its events.
func (j *job) chooseFrames(ctx context.Context) ([]int64, []report.Strip, error) {
	merged, err := j.run.Receipt(ctx, j.task.Part, plan.Merge, 0)
	if err != nil {
		return nil, nil, err
	}
	rows, err := j.gatherFinalRows(ctx)
	if err != nil {
		return nil, nil, err
	}
	tracked := rows.tracked(ctx, j.folder.Objects())
	return report.ChooseFrames(tracked, merged.FramesDone, j.part.Sequence.View().Upright())
}
