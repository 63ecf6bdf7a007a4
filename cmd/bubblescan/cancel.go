package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/run/results"
)

var errCancelled = errors.New("the run was cancelled; finished batches are kept, and the same command goes on from there")

func cancelCommand() *cobra.Command {
	var a access
	cmd := &cobra.Command{
		Use:   "cancel RESULTS",
		Short: "Stop a run, and keep its finished batches",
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
			if state == results.Running {
				fmt.Fprintln(cmd.ErrOrStderr(), "Cancelled. Finished batches are kept, and the run's command goes on from there.")
			} else {
				fmt.Fprintf(cmd.ErrOrStderr(), "There is nothing to cancel: the run's state is %s.\n", state)
			}
			return nil
		},
	}
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

// cancel returns the state that the run was in.
func (a *access) cancel(ctx context.Context, folder *results.Folder) (string, error) {
	switch run, err := a.catchUp(ctx, folder); {
	case err != nil:
		return "", err
	case run != nil && run.State == results.Running:
		return run.State, run.Cancel(ctx)
	case run != nil:
		return run.State, nil
	}
	status, err := folder.Status(ctx)
	if err != nil {
		return "", err
	}
	if status.State != results.Running {
		return status.State, nil
	}
	record, err := folder.Record(ctx)
	if err != nil {
		return "", err
	}
	return status.State, folder.Mark(ctx, record.ID, results.CancelRequest)
}

// untilCancelled returns a context that the command cancel ends, for a local run.
func untilCancelled(ctx context.Context, folder *results.Folder, id string) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for ctx.Err() == nil {
			if time.Sleep(500 * time.Millisecond); folder.Has(ctx, id, results.CancelRequest) {
				cancel(errCancelled)
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}
