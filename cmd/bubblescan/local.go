package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/workflows"
)

// runHere does a plan on this machine.
func (o *runOptions) runHere(ctx context.Context, folder *results.Folder, p *plan.Plan, messages io.Writer) error {
	jobs, err := o.fit(p.Pixels(), messages)
	if err != nil {
		return err
	}
	machine.Confine(machine.Bytes(jobs, p.Pixels()))
	// status takes the lock for an instant, which is no reason to refuse.
	release, err := folder.Claim(ctx, 300*time.Millisecond)
	if err != nil {
		return err
	}
	defer release()
	if err := refuseIfOnCluster(ctx, folder); err != nil {
		return err
	}
	record, err := folder.Prepare(ctx, p)
	if err == nil {
		err = folder.SetRecord(ctx, record)
	}
	if err != nil {
		return err
	}

	fmt.Fprintf(messages, "%s: %s, %s\n", printable(p.Campaign), count(p.Frames(), "frame"), count(jobs, "job"))
	bar := newProgress(messages, p.Frames())
	running, stop := untilCancelled(ctx, folder, record.ID)
	defer stop()
	err = workflows.RunLocal(running, activities.New(o.open), plan.Run{Results: folder.Location, ID: record.ID}, p, jobs, bar.task)
	bar.stop()

	switch {
	case err == nil:
		record.State = results.Done
	case errors.Is(context.Cause(running), errCancelled):
		record.State, err = results.Cancelled, errCancelled
	case ctx.Err() != nil:
		record.State, err = results.Stopped, errors.New("stopped; finished batches are kept, and the same command goes on from there")
	default:
		record.State, record.Error = results.Failed, err.Error()
		if !plan.IsBadInput(err) {
			err = fmt.Errorf("%w\nFinished batches and any earlier results are kept. Once that is put right, the same command goes on", err)
		}
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	if recordErr := folder.SetRecord(ctx, record); err != nil || recordErr != nil {
		return cmp.Or(err, recordErr)
	}
	return folder.Tidy(ctx, record.ID)
}
