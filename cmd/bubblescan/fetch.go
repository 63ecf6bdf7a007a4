package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

type fetchOptions struct {
	access
	out string
}

func fetchCommand() *cobra.Command {
	var o fetchOptions
	cmd := &cobra.Command{
		Use:   "fetch RUN --out DIR --cluster FILE",
		Short: "Bring the results of a cluster's run to this machine",
		Long: `Copy the results of a finished run into --out, where status, export and report
then work without the cluster.

RUN is what bubblescan runs shows: the run's ID, the start of that, or the name of
its campaign. Of a campaign's runs into one folder, the name means the newest.`,
		Example: "  bubblescan fetch argon --out results --cluster cluster.env",
		Args:    oneArgument("the run's ID or its campaign's name"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return o.fetch(cmd.Context(), args[0], cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&o.out, "out", "", "folder for the results, or s3://BUCKET/PREFIX (required)")
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (o *fetchOptions) fetch(ctx context.Context, name string, messages io.Writer) error {
	if name == "" {
		return usagef("RUN is empty: give a run's ID or its campaign's name")
	}
	if o.out == "" {
		return usagef("--out is missing: name a folder for the results")
	}
	if err := o.requireCluster(); err != nil {
		return err
	}
	folder, err := results.Open(o.open, o.out)
	if err != nil {
		return err
	}
	fetched, err := o.cluster.Fetch(ctx, name, folder)
	if err != nil {
		return err
	}
	status := progress.OfManifest(fetched.Results)
	say(messages, "%s: run %s, %d of %s done, %d failed",
		status.Campaign, fetched.ID, status.FramesDone, count(status.FramesTotal, "frame"), status.FramesFailed)
	printSequences(messages, status)
	say(messages, "The results are in %s", folder.Location)
	if fetched.Replaced != nil {
		say(messages, "They replace the folder's earlier results, of the campaign %s.", fetched.Replaced.Campaign)
	}
	printVerdict(messages, status)
	return nil
}
