package activities

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// publish makes the run's tables and report the folder's results.
func (j *job) publish(ctx context.Context) error {
	m, err := j.gatherManifest(ctx)
	if err != nil {
		return err
	}
	products := map[string]plan.Kind{results.ReportName: plan.Report}
	if j.plan.Purpose != plan.Bubbles {
		products[results.SummaryName] = plan.Summarise
	}
	for name, kind := range products {
		output, err := j.outputOf(ctx, kind)
		if err != nil {
			return err
		}
		m.Files[name] = results.File{Object: output}
	}
	return j.folder.Publish(ctx, j.task.Run.ID, m)
}
