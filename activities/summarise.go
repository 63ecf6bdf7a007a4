package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// summariseStage writes the means of a validation as JSON, from the table that a manifest names.
type summariseStage struct {
	manifest *results.Manifest
}

func (j *job) gatherSummarise(ctx context.Context) (stage, error) {
	manifest, err := j.gatherManifest(ctx)
	return summariseStage{manifest}, err
}

func (s summariseStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	rows := results.NewCursor[table.Validation](ctx, results.NewReader(t.objects, s.manifest), table.Validations)
	summaries := map[string]validation.Summary{}
	for _, sequence := range s.manifest.Sequences {
		summaries[sequence.Name] = validation.Summarise(rows.Rows(sequence.Name))
	}
	if err := rows.Close(); err != nil {
		return journal.Receipt{}, err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return journal.Receipt{}, encoder.Encode(summaries)
}
