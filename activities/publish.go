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
	if j.plan.Purpose == plan.Bubbles {
		err = j.addTables(ctx, m, plan.Overview, plan.OverviewTables)
	} else {
		err = j.addFile(ctx, m, results.SummaryName, plan.Summarise, 0)
	}
	if err != nil {
		return err
	}
	if err := j.addFile(ctx, m, results.ReportName, plan.Report, 0); err != nil {
		return err
	}
	return j.folder.Publish(ctx, j.task.Run.ID, m)
}
