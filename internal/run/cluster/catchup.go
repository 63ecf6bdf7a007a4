package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// CatchUp asks the cluster about a run that the folder records as unfinished, and fetches the results
// if the run is done. It returns the run if there are no results yet, and otherwise nil. A Client
// without a cluster file takes the file that the folder's record names.
func (c *Client) CatchUp(ctx context.Context, folder *results.Folder) (*Run, error) {
	record, err := journal.Latest(ctx, folder.Store)
	if storeio.Unusable(err) {
		return nil, nil
	}
	if err != nil || record.Remote == "" || record.State == journal.Done {
		return nil, err
	}
	run, err := c.latestRun(ctx, record)
	if err != nil {
		return nil, err
	}
	if run.State != journal.Done {
		return &run, nil
	}
	return nil, fetch(ctx, folder, record.ID, run.Folder)
}

// Collect brings the results of a run that the client has submitted from a folder, and has followed to its end.
func (c *Client) Collect(ctx context.Context, folder *results.Folder, run Run) error {
	// If work/ was deleted meanwhile, the folder's earlier results would pass for this run's.
	if _, err := journal.Latest(ctx, folder.Store); storeio.Unusable(err) {
		if err := c.recordAsOpen(ctx, folder, run.Record); err != nil {
			return err
		}
	}
	_, err := c.CatchUp(ctx, folder)
	return err
}

// latestRun returns the latest run into the folder on S3 that a record names. A Client without a
// cluster file takes the record's.
func (c *Client) latestRun(ctx context.Context, record journal.Record) (Run, error) {
	c.File = cmp.Or(c.File, record.ClusterFile)
	submission, err := c.submission(ctx, record.Remote)
	if err != nil {
		return Run{}, err
	}
	latest, err := submission.Latest(ctx)
	if err != nil || latest.ID != "" {
		return Run{submission, latest}, err
	}
	// Temporal forgets a run a day to some weeks after its end.
	record.State = journal.Stopped
	if submission.Folder.Run(record.ID).Has(ctx, journal.Published) {
		record.State = journal.Done
	}
	return Run{submission, record}, nil
}

// fetch brings the results of the run with an ID from the workers' folder into the user's.
func fetch(ctx context.Context, to *results.Folder, id string, from *results.Folder) error {
	const timeout = time.Minute // for another command that is fetching the same results
	if from.Location == to.Location {
		return to.Run(id).Mark(ctx, journal.Published)
	}
	release, err := to.Claim(ctx, timeout)
	if err != nil {
		return err
	}
	defer release()
	if _, err := from.Manifest(ctx); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("run %s: %w", id, resultsRemoved(from))
	}
	if err := to.Fetch(ctx, id, from); err != nil {
		return err
	}
	return to.Tidy(ctx, id)
}

func resultsRemoved(from *results.Folder) error {
	return fmt.Errorf("its results were removed from %s; repeat its command to make them again", from.Location)
}

// Status describes a folder's latest run, whether that is on a cluster or not.
func (c *Client) Status(ctx context.Context, folder *results.Folder) (*progress.Status, error) {
	run, err := c.CatchUp(ctx, folder)
	if err != nil {
		return nil, err
	}
	if run == nil {
		return progress.OfFolder(ctx, folder)
	}
	status, err := progress.Watch(run.Folder, run.Record).Status(ctx)
	if err != nil || run.State != journal.Running {
		return status, err
	}
	status.Cluster, err = run.Describe(ctx, run.ID)
	if err == nil {
		status.Tasks = status.Cluster.Tasks
	}
	return status, err
}

// IsWorkingFor reports whether a cluster has an open run for the folder. A cluster that cannot be
// reached counts as having none, since a cluster that is gone for good must not block the folder.
func IsWorkingFor(ctx context.Context, folder *results.Folder) bool {
	record, err := journal.Latest(ctx, folder.Store)
	if err != nil || record.Remote == "" || record.State != journal.Running {
		return false
	}
	run, err := new(Client).latestRun(ctx, record)
	return err == nil && run.State == journal.Running
}
