package main

import (
	"bufio"
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
	"github.com/bubblescan/bubblescan/storage"
)

// tableFormats are those in which one table is written to one file.
var tableFormats = map[string]func(*columnar.Parquet, context.Context, io.Writer) error{
	"jsonl": (*columnar.Parquet).WriteJSONL,
	"csv":   (*columnar.Parquet).WriteCSV,
	"arrow": (*columnar.Parquet).WriteArrow,
}

// folderFormats are those in which each sequence's bubbles are written to a folder.
var folderFormats = map[string]func(context.Context, storage.Store, export.Source, func(string)) error{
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
		Use:   "export RESULTS --format FORMAT",
		Short: "Write a table in another format, masks, or a folder for MHT-X",
		Long: `Write a table in another format, masks, or a folder for MHT-X.

The formats mhtx and masks take their bubbles from one of two tables:
  bubbles  what each frame shows alone, so MHT-X links without bubblescan's help (the default)
  tracks   also faint, hidden and interpolated bubbles, smoothed along bubblescan's own links

In MHT-X, set Max_displ_per_frame near the real displacement per frame, or MHT-X does not finish.`,
		Example: `  bubblescan export results --format csv --to bubbles.csv
  bubblescan export results --format mhtx --to mhtx
  bubblescan export results --format mhtx --table tracks --to mhtx`,
		Args: oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error { return o.export(cmd, args[0]) },
	}
	cmd.Flags().StringVar(&o.format, "format", "",
		"jsonl, csv or arrow for a table; mhtx or masks for a folder of each sequence (required)")
	cmd.Flags().StringVar(&o.table, "table", table.Bubbles,
		"one of "+strings.Join(table.Names, ", ")+"; or validation; for mhtx and masks, bubbles or tracks")
	cmd.Flags().StringVar(&o.to, "to", "", "file to write (default: standard output), or folder for mhtx and masks")
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (o *exportOptions) check(out io.Writer) error {
	isFolder := folderFormats[o.format] != nil
	switch {
	case tableFormats[o.format] == nil && !isFolder:
		return usagef("--format must be jsonl, csv, arrow, mhtx or masks, not %q", o.format)
	case isFolder && o.table != table.Bubbles && o.table != table.Tracks:
		return usagef("--format %s needs outlines, so --table must be bubbles or tracks, not %q", o.format, o.table)
	case isFolder && o.to == "":
		return usagef("--format %s needs --to FOLDER", o.format)
	case table.RowTypes[o.table] == nil:
		return usagef("--table must be one of %s, not %q", strings.Join(table.Names, ", "), o.table)
	case o.format == "arrow" && o.to == "" && isTerminal(out):
		return usagef("arrow is a binary format; give --to FILE, or redirect the output")
	}
	return nil
}

func (o *exportOptions) export(cmd *cobra.Command, location string) error {
	ctx, out, messages := cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr()
	if err := o.check(out); err != nil {
		return err
	}
	folder, reader, err := o.finished(ctx, location, messages)
	if err != nil {
		return err
	}
	if writeFolders, ok := folderFormats[o.format]; ok {
		to, err := o.open(o.to)
		if err != nil {
			return err
		}
		from := export.Source{Results: reader, Tracks: o.table == table.Tracks}
		return writeFolders(ctx, to, from, func(line string) { say(messages, "%s", line) })
	}

	file, err := reader.Table(ctx, o.table)
	if err != nil {
		return err
	}
	if o.table == table.Events {
		warnOfUnsoughtEvents(messages, reader.Sequences)
	}
	write := func(w io.Writer) error { return tableFormats[o.format](file, ctx, w) }
	if o.to == "" || o.to == "-" {
		buffered := bufio.NewWriter(out)
		if err := write(buffered); err != nil {
			return err
		}
		return buffered.Flush()
	}
	if folder.Owns(o.to) {
		return usagef("--to %s would overwrite part of the results; choose another name", o.to)
	}
	return o.writeFile(ctx, o.to, write)
}

// warnOfUnsoughtEvents keeps a sequence without rows from passing for one in which nothing merged.
func warnOfUnsoughtEvents(messages io.Writer, sequences []results.Sequence) {
	for _, s := range sequences {
		if s.Method == pipeline.MethodMRIF {
			say(messages, "warning: %s: the method mrif does not look for merges and splits", s.Name)
		}
	}
}
