package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/profile"
)

// profileStage does steps.Profile. Its output has rows of table.Profile.
type profileStage struct {
	rows     finalRows
	settings profile.Settings
}

func (j *job) gatherProfile(ctx context.Context) (stage, error) {
	rows, err := j.gatherFinalRows(ctx)
	return profileStage{rows, j.part.Sequence.Profile}, err
}

func (s profileStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	bubbles, tracked := s.rows.bubbles(ctx, t.objects), s.rows.tracked(ctx, t.objects)
	return journal.Receipt{}, columnar.WriteStream(w, func(emit func(table.Profile) error) error {
		return steps.Profile(bubbles, tracked, s.rows.Summary, s.settings, emit)
	})
}
