package cluster

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// Cancel stops a folder's latest run if it is under way, and returns the state that it was in.
func (c *Client) Cancel(ctx context.Context, folder *results.Folder) (string, error) {
	run, err := c.CatchUp(ctx, folder)
	switch {
	case err != nil:
		return "", err
	case run == nil:
		return cancelLocal(ctx, folder)
	case run.State == journal.Running:
		return run.State, run.Cancel(ctx)
	}
	return run.State, nil
}

// cancelLocal leaves a request in the folder, since the run's process may be on another machine.
func cancelLocal(ctx context.Context, folder *results.Folder) (string, error) {
	status, err := progress.OfFolder(ctx, folder)
	if err != nil {
		return "", err
	}
	if status.State != journal.Running {
		return status.State, nil
	}
	record, err := journal.Latest(ctx, folder.Store)
	if err != nil {
		return "", err
	}
	return status.State, folder.Run(record.ID).Mark(ctx, journal.CancelRequest)
}
