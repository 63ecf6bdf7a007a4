package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	_ "golang.org/x/crypto/x509roots/fallback" // for an image that has no certificates

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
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
	if record, err := journal.Latest(ctx, folder.Store); err == nil && record.State != journal.Done {
		fmt.Fprintln(messages, "warning: the latest run has not finished; these are the results of the one before")
	}
	return folder, reader, nil
}

// writeFile writes a file whole or not at all.
func (a *access) writeFile(ctx context.Context, location string, write func(io.Writer) error) error {
	if stat, err := os.Stat(location); err == nil && !stat.Mode().IsRegular() {
		return writeDevice(location, write)
	}
	folder, name := storepath.Split(location)
	store, err := a.open(folder)
	if err != nil {
		return err
	}
	return store.Put(ctx, name, write)
}

// writeDevice writes to a pipe or a device, such as /dev/stdout, which must not be replaced.
func writeDevice(name string, write func(io.Writer) error) error {
	device, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err := write(device); err != nil {
		_ = device.Close() // the first error is the cause
		return err
	}
	return device.Close()
}
