package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// trackStage does steps.Link, under the method mrif. Its output has rows of framePoints.
type trackStage struct {
	merged  sealed.Object
	linking steps.Linking
}

func (j *job) gatherTrack(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	return trackStage{merged, j.settings().ForLinking()}, err
}

func (s trackStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	detected := rowsOf[steps.DetectedFrame](ctx, t.objects, s.merged)
	return journal.Receipt{}, columnar.WriteStream(w, func(emit func(framePoints) error) error {
		return steps.Link(s.linking, detected, func(row table.Track) error {
			return emit(framePoints{[]table.Track{row}})
		})
	})
}
