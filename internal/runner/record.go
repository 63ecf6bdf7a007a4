package runner

import (
	"context"
	"errors"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// An openRun is a run whose beginning is in the folder's journal, and whose end is not yet.
type openRun struct {
	journal.Record
	folder *results.Folder
	cancel context.CancelCauseFunc
}

// begin records a plan as that of the latest run of a claimed folder. The context running ends with ctx,
// with the run's cancel, or once the command cancel has left its request in the folder.
func begin(ctx context.Context, folder *results.Folder, p *plan.Plan) (_ *openRun, running context.Context, _ error) {
	record, err := journal.Begin(ctx, folder.Store, p)
	if err != nil {
		return nil, nil, err
	}
	if err := journal.SetLatest(ctx, folder.Store, record); err != nil {
		return nil, nil, err
	}
	running, cancel := context.WithCancelCause(ctx)
	go awaitCancelRequest(running, folder.Run(record.ID), cancel)
	return &openRun{record, folder, cancel}, running, nil
}

func awaitCancelRequest(running context.Context, run journal.Run, cancel context.CancelCauseFunc) {
	const pause = 500 * time.Millisecond // prompt to a user, and no load on a store
	for parallel.Sleep(running, pause) {
		if run.Has(running, journal.CancelRequest) {
			cancel(journal.ErrCancelled)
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
	switch {
	case workErr == nil:
		r.State = journal.Done
	case errors.Is(context.Cause(running), journal.ErrCancelled):
		r.State, workErr = journal.Cancelled, journal.ErrCancelled
	case running.Err() != nil:
		r.State, workErr = journal.Stopped, running.Err()
	default:
		r.State, r.Error = journal.Failed, workErr.Error()
	}
	ctx, cancel := afterEnd(running)
	defer cancel()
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
