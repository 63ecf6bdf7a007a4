package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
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
