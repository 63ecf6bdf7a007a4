package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	_ "golang.org/x/crypto/x509roots/fallback" // for an image that has no certificates

	"github.com/bubblescan/bubblescan/internal/output/outfile"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

const clusterFlagUsage = "cluster `FILE` that gives access to Temporal and S3"

// access is the flag --cluster, and with it a command's way to files on disk or on S3.
type access struct {
	cluster cluster.Client
}

func (a *access) addClusterFlag(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVar(&a.cluster.File, "cluster", "", usage+`; "env" takes the environment`)
}

func (a *access) open(location string) (storage.Store, error) { return a.cluster.Open(location) }

// caughtUp opens a results folder, and brings it any results that a cluster has finished for it.
func (a *access) caughtUp(ctx context.Context, location string, messages io.Writer) (*results.Folder, error) {
	folder, err := results.Open(a.open, location)
	if err != nil {
		return nil, err
	}
	if _, err := a.cluster.CatchUp(ctx, folder); err != nil {
		say(messages, "warning: the cluster could not be asked for newer results: %s", err)
	}
	return folder, nil
}

// finished opens the latest complete results, and warns if a later run is not among them.
func (a *access) finished(
	ctx context.Context, location string, messages io.Writer,
) (*results.Folder, *results.Reader, error) {
	folder, err := a.caughtUp(ctx, location, messages)
	if err != nil {
		return nil, nil, err
	}
	reader, err := folder.Read(ctx)
	if err != nil {
		return nil, nil, err
	}
	if folder.HasUnfinishedRun(ctx) {
		fmt.Fprintln(messages, "warning: the latest run has not finished; these are the results of the one before")
	}
	return folder, reader, nil
}

// checkTarget refuses a file for --to that would harm results or inputs.
func (a *access) checkTarget(ctx context.Context, folder *results.Folder, reader *results.Reader, file string) error {
	if err := outfile.Check(ctx, a.open, folder, reader, file); err != nil {
		return usagef("--to %w", err)
	}
	return nil
}
