package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

var tableFormats = map[string]func(*table.Reader, context.Context, io.Writer) error{
	"jsonl": (*table.Reader).WriteJSONL,
	"csv":   (*table.Reader).WriteCSV,
	"arrow": (*table.Reader).WriteArrow,
}

var folderFormats = map[string]func(context.Context, storage.Store, *results.Folder, *results.Manifest, func(string)) error{
	"mhtx":  export.MHTX,
	"masks": export.Masks,
}

type exportOptions struct {
	access
	format, table, to string
}

func exportCommand() *cobra.Command {
	var o exportOptions
	cmd := &cobra.Command{
		Use:     "export RESULTS --format FORMAT",
		Short:   "Write a table in another format, masks, or a folder for MHT-X",
		Example: "  bubblescan export results --format csv --to bubbles.csv\n  bubblescan export results --format mhtx --to mhtx",
		Args:    oneArgument("the results folder"),
		RunE:    func(cmd *cobra.Command, args []string) error { return o.export(cmd, args[0]) },
	}
	cmd.Flags().StringVar(&o.format, "format", "", "jsonl, csv or arrow for a table; mhtx or masks for a folder of each sequence (required)")
	cmd.Flags().StringVar(&o.table, "table", table.Bubbles, "one of "+strings.Join(table.Names, ", ")+"; or validation")
	cmd.Flags().StringVar(&o.to, "to", "", "file to write (default: standard output), or folder for mhtx and masks")
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (o *exportOptions) export(cmd *cobra.Command, location string) error {
	write, known := tableFormats[o.format]
	handOver, isFolder := folderFormats[o.format]
	switch {
	case !known && !isFolder:
		return usagef("--format must be jsonl, csv, arrow, mhtx or masks, not %q", o.format)
	case isFolder && (o.to == "" || o.table != table.Bubbles):
		return usagef("--format %s needs --to FOLDER, and is of the table bubbles", o.format)
	case !slices.Contains(table.Names, o.table) && o.table != table.Validations:
		return usagef("--table must be one of %s, not %q", strings.Join(table.Names, ", "), o.table)
	case o.format == "arrow" && o.to == "" && isTerminal(cmd.OutOrStdout()):
		return usagef("arrow is a binary format; give --to FILE, or redirect the output")
	}
	ctx := cmd.Context()
	folder, m, err := o.finished(ctx, location, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if isFolder {
		to, err := o.open(o.to)
		if err != nil {
			return err
		}
		return handOver(ctx, to, folder, m, func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), printable(line)) })
	}
	reader, err := folder.Table(ctx, m, o.table)
	if err != nil {
		return err
	}
	if o.to == "" || o.to == "-" {
		out := bufio.NewWriter(cmd.OutOrStdout())
		return cmp.Or(write(reader, ctx, out), out.Flush())
	}
	if folder.Owns(o.to) {
		return usagef("--to %s would overwrite part of the results; choose another name", o.to)
	}
	return o.writeFile(ctx, o.to, func(w io.Writer) error { return write(reader, ctx, w) })
}

// finished opens the latest complete results, and warns if a later run is not among them.
func (a *access) finished(ctx context.Context, location string, messages io.Writer) (*results.Folder, *results.Manifest, error) {
	folder, err := results.Open(a.open, location)
	if err != nil {
		return nil, nil, err
	}
	if _, err := a.catchUp(ctx, folder); err != nil {
		fmt.Fprintln(messages, "warning: the cluster could not be asked for newer results:", printable(err.Error()))
	}
	m, err := folder.Manifest(ctx)
	if err != nil {
		return nil, nil, err
	}
	if record, err := folder.Record(ctx); err == nil && record.State != results.Done {
		fmt.Fprintln(messages, "warning: the latest run has not finished; these are the results of the one before")
	}
	return folder, m, nil
}

// writeFile writes a file whole or not at all.
func (a *access) writeFile(ctx context.Context, location string, write func(io.Writer) error) error {
	if stat, err := os.Stat(location); err == nil && !stat.Mode().IsRegular() {
		// A pipe or a device, such as /dev/stdout, must be written to and not replaced.
		f, err := os.OpenFile(location, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return cmp.Or(write(f), f.Close())
	}
	folder, name := storepath.Split(location)
	store, err := a.open(folder)
	if err != nil {
		return err
	}
	return store.Put(ctx, name, write)
}
