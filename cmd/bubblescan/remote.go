package main

import (
	"context"
	"fmt"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/workflows"
)

// A remoteRun is a folder's latest run, as its cluster sees it.
type remoteRun struct {
	workflows.Submission
	results.Record
}

// catchUp asks the cluster about a run that the folder has not seen the end
// of, and fetches its results if they are there. It returns the run if it has
// no results yet, and otherwise nil.
func (a *access) catchUp(ctx context.Context, folder *results.Folder) (*remoteRun, error) {
	record, err := folder.Record(ctx)
	if storeio.Unusable(err) || err == nil && (record.Remote == "" || record.State == results.Done) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if a.clusterFile == "" {
		a.clusterFile = record.ClusterFile
	}
	s, err := a.submission(ctx, record.Remote)
	if err != nil {
		return nil, err
	}
	latest, err := s.Latest(ctx)
	if err != nil {
		return nil, err
	}
	if latest.ID == "" { // Temporal forgets a run some weeks after its end
		if latest = record; s.Folder.Has(ctx, record.ID, results.Published) {
			latest.State = results.Done
		} else {
			latest.State = results.Stopped
		}
	}
	if latest.State != results.Done {
		return &remoteRun{s, latest}, nil
	}
	if s.Folder.Location == folder.Location {
		return nil, folder.Mark(ctx, record.ID, results.Published)
	}
	release, err := folder.Claim(ctx, time.Minute)
	if err != nil {
		return nil, err
	}
	defer release()
	if err := folder.Fetch(ctx, record.ID, s.Folder); err != nil {
		return nil, err
	}
	return nil, folder.Tidy(ctx, record.ID)
}

// status describes a folder's latest run, wherever that is.
func (a *access) status(ctx context.Context, folder *results.Folder) (*results.Status, error) {
	run, err := a.catchUp(ctx, folder)
	if err != nil {
		return nil, err
	}
	if run == nil {
		return folder.Status(ctx)
	}
	status, err := run.Folder.Watch(run.Record).Status(ctx)
	if err == nil && run.State == results.Running {
		status.Cluster, err = run.Describe(ctx, run.ID)
	}
	return status, err
}

// refuseIfOnCluster keeps a local run out of a folder that a cluster is still working for.
func refuseIfOnCluster(ctx context.Context, folder *results.Folder) error {
	record, _ := folder.Record(ctx)
	if record.Remote == "" || record.State != results.Running {
		return nil
	}
	// A cluster that cannot be reached may be gone for good, which must not block the folder.
	other := access{clusterFile: record.ClusterFile}
	if s, err := other.submission(ctx, record.Remote); err == nil {
		if latest, _ := s.Latest(ctx); latest.State == results.Running {
			return fmt.Errorf("%s: a run on a cluster is writing to it; add --cluster to attach, or stop it with: bubblescan cancel %s", folder.Location, shellWord(folder.Location))
		}
	}
	return nil
}
