package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// learnStage does steps.Learn for one range of a film. Its output begins with one film.StoredBackground.
type learnStage struct {
	batch   measuredBatch // all frames that may be sampled
	options film.Options
}

func (j *job) gatherLearn(ctx context.Context) (stage, error) {
	batch, err := j.gatherMeasuredBatch(ctx)
	return learnStage{batch, j.settings().ForLearning()}, err
}

func (s learnStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	corrected, err := s.batch.corrected(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	learned, provisional, err := steps.Learn(ctx, corrected, numbersOf(s.batch.frames.frames), s.options)
	if err != nil {
		return journal.Receipt{}, err
	}
	row := learned.Stored()
	sections := sealed.NewSectionWriter(w)
	details := journal.Learned{Findings: row.Findings}
	if _, err = addAll(sections, []film.StoredBackground{row}); err == nil {
		details.Scenery, err = addAll(sections, row.Sceneries)
	}
	return journal.Learn.With(journal.Receipt{Tally: journal.Tally{Provisional: provisional}}, details), err
}

// A storedBackground is the output of the stage learn for the frames up to a number.
type storedBackground struct {
	last   int64
	output sealed.Object
}

// gatherBackgrounds returns those of some frames, in order; none under the method mrif.
func (j *job) gatherBackgrounds(ctx context.Context, own []namedFrame) (all []storedBackground, err error) {
	ranges := j.part.BackgroundRanges
	if ranges == nil {
		return nil, nil
	}
	first, last := plan.BackgroundsOf(ranges, frames.Range{From: own[0].number, To: own[len(own)-1].number})
	for i := first; i <= last && err == nil; i++ {
		var receipt journal.Receipt
		receipt, err = j.run.Receipt(ctx, j.task.Part, plan.Learn, i)
		all = append(all, storedBackground{ranges[i].Last, receipt.Output})
	}
	return all, err
}

// A backgroundReader holds one background at a time.
type backgroundReader struct {
	objects sealed.Store
	stored  []storedBackground // those from the one that is held on
	held    *film.Background
}

// of returns the background of a frame; nil under the method mrif. The numbers must not fall.
func (r *backgroundReader) of(ctx context.Context, number int64) (_ *film.Background, err error) {
	for len(r.stored) > 0 && r.stored[0].last < number {
		r.stored, r.held = r.stored[1:], nil
	}
	if len(r.stored) > 0 && r.held == nil {
		r.held, err = recording.ReadBackground(ctx, r.objects, r.stored[0].output)
	}
	return r.held, err
}
