package main

import (
	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/run/journal"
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
			state, err := a.cluster.Cancel(cmd.Context(), folder)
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
