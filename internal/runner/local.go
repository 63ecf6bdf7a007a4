package runner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/basic/waiting"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/workflows"
)

// A Local does plans in this process.
type Local struct {
	Open storeio.Opener // gives the inputs and the results folder
	Jobs int            // tasks to work on at once; at least 1
	// Began, unless nil, is called once the run is recorded. It returns what is to be told of the progress,
	// and what is to be called when the tasks have ended.
	Began func() (progress workflows.Progress, ended func())
	// Waits, unless nil, makes the tasks wait while S3 refuses all requests, as for expired keys, and is told the
	// cause again and again. Without it the run fails then.
	Waits func(cause error)
}

// Run does a plan, and keeps other runs out of the folder meanwhile. It takes the plan's Lists away.
// A run that began and did not finish gives an UnfinishedError.
func (l Local) Run(ctx context.Context, folder *results.Folder, p *plan.Plan) error {
	release, err := claim(ctx, folder)
	if err != nil {
		return err
	}
	defer release()
	removeSnapshot(ctx, folder)
	return l.RunClaimed(ctx, folder, p)
}

// RunClaimed is Run for a folder that this process holds.
func (l Local) RunClaimed(ctx context.Context, folder *results.Folder, p *plan.Plan) error {
	run, running, err := begin(ctx, folder, p)
	if err != nil {
		return err
	}
	defer run.cancel(nil)
	p.Lists = nil // the journal has them, and those of a long film are large
	progress, ended := workflows.Progress(func(plan.Task, int, bool) {}), func() {}
	if l.Began != nil {
		progress, ended = l.Began()
	}
	running = waiting.Allow(running, l.Waits)
	id := plan.Run{Results: folder.Location, ID: run.ID}
	err = workflows.RunLocal(running, activities.New(l.Open), id, p, l.Jobs, progress)
	ended()
	return run.end(running, err)
}

// An OnClusterError refuses a results folder for which a cluster has an open run.
type OnClusterError struct {
	Location string // of the folder
}

func (e OnClusterError) Error() string {
	return fmt.Sprintf("%s: a run on a cluster is writing to it", e.Location)
}

// claim keeps other runs out of a folder until release is called.
func claim(ctx context.Context, folder *results.Folder) (release func(), err error) {
	// The command status takes the lock for an instant, which is no reason to refuse.
	const lockPatience = 300 * time.Millisecond
	release, err = folder.Claim(ctx, lockPatience)
	if err != nil {
		return nil, err
	}
	if cluster.IsWorkingFor(ctx, folder) {
		release()
		return nil, OnClusterError{folder.Location}
	}
	return release, nil
}

// removeSnapshot takes away what a watch has shown, be it this process's or one that was killed.
func removeSnapshot(ctx context.Context, folder *results.Folder) {
	ctx, cancel := afterEnd(ctx)
	defer cancel()
	_ = folder.Store.Delete(ctx, live.FileName) // status sees that a snapshot which stays is of no live run
}

// An openRun is a run whose beginning is in the folder's journal, and whose end is not yet.
type openRun struct {
	journal.Record
	folder *results.Folder
	cancel context.CancelCauseFunc
}

// begin records a plan as that of the latest run of a claimed folder. The context running ends with ctx,
// with the run's cancel, once the command cancel has left its request in the folder, or once work/ is deleted.
func begin(ctx context.Context, folder *results.Folder, p *plan.Plan) (_ *openRun, running context.Context, _ error) {
	record, err := journal.Begin(ctx, folder.Store, p)
	if err != nil {
		return nil, nil, err
	}
	if err := journal.SetLatest(ctx, folder.Store, record); err != nil {
		return nil, nil, err
	}
	running, cancel := context.WithCancelCause(ctx)
	go awaitCancelRequest(running, folder, record.ID, cancel)
	return &openRun{record, folder, cancel}, running, nil
}

func awaitCancelRequest(running context.Context, folder *results.Folder, id string, cancel context.CancelCauseFunc) {
	const pause = 500 * time.Millisecond // prompt to a user, and no load on a store
	for parallel.Sleep(running, pause) {
		if folder.Run(id).Has(running, journal.CancelRequest) {
			cancel(journal.ErrCancelled)
		}
		if err := folder.CheckClaim(running); err != nil {
			cancel(err)
		}
	}
}

// An UnfinishedError is the end of a run that made no results. Its finished batches are kept.
type UnfinishedError struct {
	State string // journal.Cancelled, journal.Stopped or journal.Failed
	Cause error  // for journal.Stopped, the context's error
}

func (e UnfinishedError) Error() string { return e.Cause.Error() }
func (e UnfinishedError) Unwrap() error { return e.Cause }

// end records how the run's work has ended. Unless the work is done, the error is an UnfinishedError.
func (r *openRun) end(running context.Context, workErr error) error {
	ctx, cancel := afterEnd(running)
	defer cancel()
	deleted := context.Cause(running)
	if !errors.Is(deleted, results.ErrWorkDeleted) {
		deleted = r.folder.CheckClaim(ctx)
	}
	switch {
	case workErr == nil:
		r.State = journal.Done
	case deleted != nil: // whatever the work's own error, this is its cause
		r.State, r.Error, workErr = journal.Failed, deleted.Error(), deleted
	case errors.Is(context.Cause(running), journal.ErrCancelled):
		r.State, workErr = journal.Cancelled, journal.ErrCancelled
	case running.Err() != nil:
		r.State, workErr = journal.Stopped, running.Err()
	default:
		r.State, r.Error = journal.Failed, workErr.Error()
	}
	err := journal.SetLatest(ctx, r.folder.Store, r.Record)
	if workErr != nil {
		return UnfinishedError{r.State, workErr}
	}
	if err != nil {
		return err
	}
	return r.folder.Tidy(ctx, r.ID)
}

// afterEnd returns the context of a run's last writes. They are made after Ctrl-C too, but a store that is
// away must not hold up the exit.
func afterEnd(running context.Context) (context.Context, context.CancelFunc) {
	const patience = 10 * time.Second
	return context.WithTimeout(context.WithoutCancel(running), patience)
}
