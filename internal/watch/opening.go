package watch

import (
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/workflows"
)

// openingTask returns the task that prepares a film for its stages; nil if that is not due.
func (w *watching) openingTask(f *watchedFilm) *watchTask {
	stamp, waiting := w.calibrationOf(f.sequence)
	if f.opening != due || waiting != "" {
		return nil
	}
	const sampleFrames = 16 // more than a plain run looks at for the frames' size and polarity
	var sample []source.Frame
	for _, s := range slices.Backward(f.frames) {
		if !s.inDoubt && len(sample) < sampleFrames {
			sample = slices.Insert(sample, 0, s.Frame)
		}
	}
	if len(sample) == 0 {
		return nil
	}
	f.calibrationStamp = stamp
	root := f.root
	var part plan.Part
	var stages *activities.GrowingFilm
	return &watchTask{
		state: &f.opening,
		do: func(ctx context.Context) (err error) {
			part, stages, err = w.open(ctx, f.sequence, root, sample)
			return err
		},
		done: func() {
			f.stages = stages
			f.meter.Resolve(*part.Sequence)
			f.setupWarnings = part.Images.Warnings()
			f.files = live.Files{
				Location:  part.Images.Location,
				Size:      part.Images.Size,
				Decoding:  part.Images.Decoding,
				Alignment: part.Alignment,
			}
			f.cut(time.Now())
		},
	}
}

// open plans a sequence from some of its frames in the folder root, and averages its darks and flats.
func (w *watching) open(
	ctx context.Context, s campaign.Sequence, root string, sample []source.Frame,
) (plan.Part, *activities.GrowingFilm, error) {
	p, err := plan.OfSample(ctx, w.Open, s, root, sample)
	if err != nil {
		return plan.Part{}, nil, err
	}
	if err := w.makeRoomFor(p.Pixels()); err != nil {
		w.fail(err)
		return plan.Part{}, nil, err
	}
	// This run never becomes the folder's latest, and the next one that finishes removes its records.
	record, err := journal.Begin(ctx, w.Results.Store, p)
	if err != nil {
		return plan.Part{}, nil, err
	}
	run := plan.Run{Results: w.Results.Location, ID: record.ID}
	means := *p
	means.Parts = p.Parts[:len(p.Parts)-1] // all but the sequence's
	if err := workflows.RunLocal(ctx, w.activities, run, &means, 1, func(plan.Task, int, bool) {}); err != nil {
		return plan.Part{}, nil, err
	}
	stages, err := w.activities.OpenGrowing(ctx, run)
	return p.Parts[len(p.Parts)-1], stages, err
}

// makeRoomFor fits the number of jobs to frames of so many pixels.
func (w *watching) makeRoomFor(pixels int) (err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if pixels > w.pixels {
		w.pixels = pixels
		w.jobs, err = w.Jobs(pixels)
	}
	return err
}
