package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

func cancelCommand() *cobra.Command {
	var a access
	cmd := &cobra.Command{
		Use:   "cancel RESULTS",
		Short: "Stop a run, and keep its finished work",
		Args:  oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			folder, err := results.Open(a.open, args[0])
			if err != nil {
				return err
			}
			state, err := a.cancel(cmd.Context(), folder)
			if err != nil {
				return err
			}
			if state != journal.Running {
				say(cmd.ErrOrStderr(), "There is nothing to cancel: the run's state is %s.", state)
				return nil
			}
			say(cmd.ErrOrStderr(), "Cancelled. Finished batches are kept, and the run's command goes on from there.")
			return nil
		},
	}
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

// cancel stops a folder's latest run if it is under way, and returns the state that it was in.
func (a *access) cancel(ctx context.Context, folder *results.Folder) (string, error) {
	run, err := a.cluster.CatchUp(ctx, folder)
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

// untilCancelled returns a context that ends once cancelLocal has left its request.
func untilCancelled(ctx context.Context, run journal.Run) (context.Context, func()) {
	const pause = 500 * time.Millisecond // prompt to a user, and no load on a store
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for ctx.Err() == nil {
			time.Sleep(pause)
			if run.Has(ctx, journal.CancelRequest) {
				cancel(journal.ErrCancelled)
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}
