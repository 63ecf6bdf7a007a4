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
	// The command status takes the lock for an instant, which is no reason to refuse.
	const lockPatience = 300 * time.Millisecond
	jobs, err := o.chooseJobs(p.Pixels(), messages)
	if err != nil {
		return err
	}
	machine.Confine(machine.Bytes(jobs, p.Pixels()))
	release, err := folder.Claim(ctx, lockPatience)
	if err != nil {
		return err
	}
	defer release()
	if cluster.IsWorkingFor(ctx, folder) {
		return fmt.Errorf("%s: a run on a cluster is writing to it; add --cluster to attach, "+
			"or stop it with: bubblescan cancel %s", folder.Location, shellWord(folder.Location))
	}
	record, err := journal.Begin(ctx, folder.Store, p)
	if err != nil {
		return err
	}
	if err := journal.SetLatest(ctx, folder.Store, record); err != nil {
		return err
	}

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
	// The record is written after Ctrl-C too, but a store that is away must not hold up the exit.
	const patience = 10 * time.Second
	ctx, cancel := context.WithTimeout(context.WithoutCancel(running), patience)
	defer cancel()
	recordErr := journal.SetLatest(ctx, folder.Store, record)
	if runErr != nil || recordErr != nil {
		return cmp.Or(runErr, recordErr)
	}
	return folder.Tidy(ctx, record.ID)
}
