package activities

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// publish makes the run's tables and report the folder's results.
func (j *job) publish(ctx context.Context) error {
	m, err := j.gatherManifest(ctx)
	if err != nil {
		return err
	}
	if err := j.addFindings(ctx, m); err != nil {
		return err
	}
	products := map[string]plan.Kind{results.ReportName: plan.Report}
	if j.plan.Purpose == plan.Bubbles {
		products[table.FileName(table.Sequences)] = plan.Overview
	} else {
		products[results.SummaryName] = plan.Summarise
	}
	for name, kind := range products {
		receipt, err := j.run.Receipt(ctx, j.task.Part, kind, 0)
		if err != nil {
			return err
		}
		m.Files[name] = results.File{Object: receipt.Output, Rows: receipt.Rows}
	}
	return j.folder.Publish(ctx, j.task.Run.ID, m)
}

// addFindings gives each sequence of a manifest what the report has judged of it.
func (j *job) addFindings(ctx context.Context, m *results.Manifest) error {
	receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Report, 0)
	if err != nil {
		return err
	}
	for i, s := range m.Sequences {
		m.Sequences[i].Finding = receipt.Findings[s.Name]
	}
	return nil
}
