package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// learnStage learns what a stretch of a film tells, from a sample of its frames. Its output is one
// film.StoredKnowledge.
type learnStage struct {
	batch   measuredBatch // all frames that may be sampled
	options film.Options
}

func (j *job) gatherLearn(ctx context.Context) (stage, error) {
	batch, err := j.gatherMeasuredBatch(ctx)
	return learnStage{batch, j.part.Sequence.FilmOptions()}, err
}

func (s learnStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	var receipt journal.Receipt
	var learner film.Learner
	if err := s.sample(ctx, t, &learner, &receipt); err != nil {
		return journal.Receipt{}, err
	}
	// After a breakdown this row stays: frames without a background, which the stage conclude warns of.
	row := film.StoredKnowledge{Findings: film.Findings{Frames: int64(len(s.batch.frames.frames))}}
	breakdown := t.workspace().guard(func() error {
		row = learner.Learn().Stored()
		return nil
	})
	receipt.Provisional = receipt.Provisional || breakdown.Provisional
	receipt.Stretch = &row.Findings
	return receipt, columnar.WriteStream(w, func(emit func(film.StoredKnowledge) error) error { return emit(row) })
}

// sample offers frames to a learner, until it has enough or there are no more. A frame
// that fails is passed over here; its row gets the cause in the stage detect.
func (s learnStage) sample(ctx context.Context, t tools, learner *film.Learner, receipt *journal.Receipt) error {
	all := s.batch.frames
	read := func(indices []int, add func(recording.Corrected)) error {
		some := s.batch
		some.frames.frames = nil
		for _, i := range indices {
			some.frames.frames = append(some.frames.frames, all.frames[i])
		}
		provisional, err := some.glance(ctx, t, add)
		receipt.Provisional = receipt.Provisional || provisional
		return err
	}
	return recording.FillSample(learner, s.options, all.numbers(), read)
}

// readKnowledge returns the output of a task of the stage learn.
func readKnowledge(ctx context.Context, t tools, learned sealed.Object) (*film.Knowledge, error) {
	return recording.ReadKnowledge(ctx, t.objects, learned)
}
