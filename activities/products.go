package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// reportStage draws the report from the tables and pictures that a manifest names.
type reportStage struct {
	manifest *results.Manifest
}

func (j *job) gatherReport(ctx context.Context) (stage, error) {
	manifest, err := j.gatherManifest(ctx)
	return reportStage{manifest}, err
}

func (s reportStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	reader := results.NewReader(t.objects, s.manifest)
	// A page without its pictures would be kept under the name of the whole one.
	if err := reader.CheckPictures(ctx); err != nil {
		return journal.Receipt{}, err
	}
	return journal.Receipt{}, report.Write(ctx, w, reader)
}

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

// publish makes the run's tables and report the folder's results.
func (j *job) publish(ctx context.Context) error {
	m, err := j.gatherManifest(ctx)
	if err != nil {
		return err
	}
	if j.plan.Purpose != plan.Bubbles {
		if err := j.addFile(ctx, m, results.SummaryName, plan.Summarise, 0); err != nil {
			return err
		}
	}
	if err := j.addFile(ctx, m, results.ReportName, plan.Report, 0); err != nil {
		return err
	}
	return j.folder.Publish(ctx, j.task.Run.ID, m)
}
