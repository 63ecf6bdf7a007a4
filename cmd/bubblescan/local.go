package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/workflows"
)

// runHere does a plan on this machine.
func (o *runOptions) runHere(ctx context.Context, folder *results.Folder, p *plan.Plan, messages io.Writer) error {
	jobs, err := o.chooseJobs(p.Pixels(), messages)
	if err != nil {
		return err
	}
	release, err := claim(ctx, folder)
	if err != nil {
		return err
	}
	defer release()
	removeSnapshot(ctx, folder)
	return o.runClaimed(ctx, folder, p, jobs, messages)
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
		return nil, fmt.Errorf("%s: a run on a cluster is writing to it; add --cluster to attach, "+
			"or stop it with: bubblescan cancel %s", folder.Location, shellWord(folder.Location))
	}
	return release, nil
}

// beginRun records a plan as that of the folder's latest run.
func beginRun(ctx context.Context, folder *results.Folder, p *plan.Plan) (journal.Record, error) {
	record, err := journal.Begin(ctx, folder.Store, p)
	if err != nil {
		return journal.Record{}, err
	}
	return record, journal.SetLatest(ctx, folder.Store, record)
}

// runClaimed is runHere for a folder that this process holds.
func (o *runOptions) runClaimed(
	ctx context.Context, folder *results.Folder, p *plan.Plan, jobs int, messages io.Writer,
) error {
	machine.Confine(machine.Bytes(jobs, p.Pixels()))
	record, err := beginRun(ctx, folder, p)
	if err != nil {
		return err
	}

	p.Lists = nil // the journal has them, and those of a long film are large
	say(messages, "%s: %s, %s", p.Campaign, count(p.Frames(), "frame"), count(jobs, "job"))
	bar := newProgressBar(messages, p.Frames())
	running, stop := untilCancelled(ctx, folder.Run(record.ID))
	defer stop()
	run := plan.Run{Results: folder.Location, ID: record.ID}
	err = workflows.RunLocal(running, activities.New(o.open), run, p, jobs, bar.task)
	bar.stop()
	return recordEnd(running, folder, record, err)
}

// recordEnd records how a local run ended, and returns its error as the user is to read it.
func recordEnd(running context.Context, folder *results.Folder, record journal.Record, runErr error) error {
	switch {
	case runErr == nil:
		record.State = journal.Done
	case errors.Is(context.Cause(running), journal.ErrCancelled):
		record.State = journal.Cancelled
		runErr = journal.ErrCancelled
	case running.Err() != nil:
		record.State = journal.Stopped
		runErr = errors.New("stopped; finished batches are kept, and the same command goes on from there")
	default:
		record.State = journal.Failed
		record.Error = runErr.Error()
		if !plan.IsBadInput(runErr) {
			runErr = fmt.Errorf("%w\nFinished batches and any earlier results are kept. "+
				"Once that is put right, the same command goes on", runErr)
		}
	}
	ctx, cancel := afterEnd(running)
	defer cancel()
	recordErr := journal.SetLatest(ctx, folder.Store, record)
	if runErr != nil || recordErr != nil {
		return cmp.Or(runErr, recordErr)
	}
	return folder.Tidy(ctx, record.ID)
}

// afterEnd returns the context of a run's last writes. They are made after Ctrl-C too, but a store that is
// away must not hold up the exit.
func afterEnd(running context.Context) (context.Context, context.CancelFunc) {
	const patience = 10 * time.Second
	return context.WithTimeout(context.WithoutCancel(running), patience)
}
