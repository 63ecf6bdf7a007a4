package activities

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// drawStage does report.Draw on a sequence's rows as the tables will have them.
type drawStage struct {
	subject                report.Subject
	final                  finalRows
	profiles, trajectories sealed.Object
}

func (j *job) gatherDraw(ctx context.Context) (stage, error) {
	o, err := j.outcome(ctx, j.task.Part, "")
	if err != nil {
		return nil, err
	}
	o.decide(j.plan.Purpose)
	subject := report.NewSubject(o.compared(), len(j.plan.SequencesByName()), results.ReportName)
	final, err := j.gatherFinalRows(ctx)
	if err != nil {
		return nil, err
	}
	profiles, err := j.outputOf(ctx, plan.Profile)
	return drawStage{subject, final, profiles, o.outputs[plan.Trace]}, err
}

func (s drawStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	clip, failure := readJSON[report.Clip](ctx, t.objects, s.subject.Pictures)
	var audit report.Audit
	if s.subject.Audited != nil && failure == nil {
		audit, failure = readJSON[report.Audit](ctx, t.objects, s.subject.AuditPictures)
	}
	if failure != nil {
		return journal.Receipt{}, failure
	}
	sequence := newTableSequence(s.subject.Sequence.Sequence.Sequence)
	final := func(name string) sequenceSource { return sequence.open(t, s.final.ofTable(name)...) }
	gist, err := report.Draw(w, s.subject, clip, audit, report.Rows{
		Frames:       iterate(ctx, frameRows, final(table.Frames), &failure),
		Bubbles:      iterate(ctx, bubbleRows, final(table.Bubbles), &failure),
		Tracks:       iterate(ctx, trackRows, final(table.Tracks), &failure),
		Events:       iterate(ctx, eventRows, final(table.Events), &failure),
		Void:         iterate(ctx, voidRows, final(table.Void), &failure),
		Profiles:     iterate(ctx, profileRows, sequence.open(t, s.profiles), &failure),
		Trajectories: iterate(ctx, storedRows[table.Trajectory], sequence.open(t, s.trajectories), &failure),
	})
	return journal.Draw.With(journal.Receipt{}, gist), cmp.Or(failure, err)
}

// iterate yields a sequence's rows, and leaves the error of reading them in failure, unless that has one.
func iterate[Row any](ctx context.Context, rows sequenceRows[Row], s sequenceSource, failure *error) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		enough := errors.New("enough rows")
		err := rows(ctx, s, func(row Row) error {
			if !yield(row) {
				return enough
			}
			return nil
		})
		if !errors.Is(err, enough) {
			*failure = cmp.Or(*failure, err)
		}
	}
}
