package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/output/outfile"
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

// filmFormats are those in which each sequence's tracks are written to a file. They give the file's
// extensions, the usual one first.
var filmFormats = map[string][]string{
	"labels":  {".tif", ".tiff"},
	"overlay": {".avi"},
}

// formatsOfFlag lists the formats that take a flag, for the flags that not all formats take.
var formatsOfFlag = []struct {
	flag    string
	formats []string
}{
	{"sequence", []string{"labels", "overlay", "masks", "mhtx"}},
	{"first-frame", []string{"labels", "overlay", "masks"}},
	{"last-frame", []string{"labels", "overlay", "masks"}},
	{"from-first-frame", []string{"mhtx"}},
	{"fps", []string{"overlay"}},
}

// The bounds of --fps. They are far beyond what anyone would watch, and within what AVI can state.
const minFramesPerS, maxFramesPerS = 0.01, 1000

type exportOptions struct {
	access
	format, table, to     string
	sequence              string
	firstFrame, lastFrame int64
	framesPerS            float64
	countsFromFirst       bool
	isGiven               func(flag string) bool
}

func exportCommand() *cobra.Command {
	var o exportOptions
	cmd := &cobra.Command{
		Use:   "export RESULTS --format FORMAT",
		Short: "Write a table in another format, labels, a film with outlines, masks, or a folder for MHT-X",
		Long: `Write results as other programs read them.

  jsonl, csv, arrow  one table
  labels             a 16-bit TIFF stack of the whole frame, with the values track + 1
  overlay            an AVI film of the crop with outlines, for a talk; needs the raw frames
  masks              a PNG file of the crop for each frame, white on the bubbles
  mhtx               a folder for the MHT-X tracker

For labels and overlay, --to names the file of one sequence, or a folder that gets a file for each.

The formats mhtx and masks take their bubbles from one of two tables:
  bubbles  what each frame shows alone, so MHT-X links without bubblescan's help (the default)
  tracks   also faint, hidden and interpolated bubbles, smoothed along bubblescan's own links

In MHT-X, set Max_displ_per_frame near the real displacement per frame, or MHT-X does not finish.`,
		Example: `  bubblescan export results --format csv --to bubbles.csv
  bubblescan export results --format labels --to labels
  bubblescan export results --format overlay --sequence 60sccm --first-frame 10 --last-frame 90 --to talk.avi
  bubblescan export results --format mhtx --to mhtx
  bubblescan export results --format mhtx --table tracks --to mhtx`,
		Args: oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error { return o.export(cmd, args[0]) },
	}
	flags := cmd.Flags()
	o.isGiven = flags.Changed
	flags.StringVar(&o.format, "format", "", "jsonl, csv, arrow, labels, overlay, masks or mhtx (required)")
	flags.StringVar(&o.table, "table", table.Bubbles,
		"one of "+strings.Join(table.Names, ", ")+"; audit or validation; for mhtx and masks, bubbles or tracks")
	flags.StringVar(&o.to, "to", "", "file or folder to write (default: standard output, for a table)")
	flags.StringVar(&o.sequence, "sequence", "", "`NAME` of the one sequence to write (default: all); not for a table")
	flags.Int64Var(&o.firstFrame, "first-frame", 0, "`NUMBER` of the first frame of labels, overlay or masks")
	flags.Int64Var(&o.lastFrame, "last-frame", 0, "`NUMBER` of the last frame, which is written too")
	flags.Float64Var(&o.framesPerS, "fps", 0,
		fmt.Sprintf("frames a second at which an overlay plays (default %d, or the camera's if lower)",
			export.UsualFramesPerS))
	flags.BoolVar(&o.countsFromFirst, "from-first-frame", false,
		"for mhtx: make each sequence's first frame MHT-X's frame 1, and print the offset")
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (o *exportOptions) check(out io.Writer) error {
	isFolder, isFilm := folderFormats[o.format] != nil, filmFormats[o.format] != nil
	switch {
	case tableFormats[o.format] == nil && !isFolder && !isFilm:
		return usagef("--format must be jsonl, csv, arrow, labels, overlay, masks or mhtx, not %q", o.format)
	case isFolder && o.table != table.Bubbles && o.table != table.Tracks:
		return usagef("--format %s needs outlines, so --table must be bubbles or tracks, not %q", o.format, o.table)
	case isFolder && o.to == "":
		return usagef("--format %s needs --to FOLDER", o.format)
	case isFilm && o.isGiven("table") && o.table != table.Tracks:
		return usagef("--format %s shows tracks, so --table cannot be %q", o.format, o.table)
	case table.RowTypes[o.table] == nil:
		return usagef("--table must be one of %s, audit or validation, not %q",
			strings.Join(table.Names, ", "), o.table)
	case o.format == "arrow" && o.to == "" && isTerminal(out):
		return usagef("arrow is a binary format; give --to FILE, or redirect the output")
	}
	if err := o.checkSelection(); err != nil || !isFilm {
		return err
	}
	return o.checkFilmTarget()
}

// checkSelection refuses a flag that the format would ignore, and values that make no sense.
func (o *exportOptions) checkSelection() error {
	for _, f := range formatsOfFlag {
		if o.isGiven(f.flag) && !slices.Contains(f.formats, o.format) {
			return usagef("--%s is only for --format %s", f.flag, strings.Join(f.formats, ", "))
		}
	}
	if o.isGiven("first-frame") && o.isGiven("last-frame") && o.firstFrame > o.lastFrame {
		return usagef("--first-frame %d comes after --last-frame %d", o.firstFrame, o.lastFrame)
	}
	if o.isGiven("fps") && !(minFramesPerS <= o.framesPerS && o.framesPerS <= maxFramesPerS) {
		return usagef("--fps must be from %v to %v, not %v", minFramesPerS, maxFramesPerS, o.framesPerS)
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
	if tableFormats[o.format] != nil {
		err = o.exportTable(ctx, folder, reader, out, messages)
	} else {
		err = o.exportSequences(ctx, folder, reader, func(line string) { say(messages, "%s", line) })
	}
	if errors.Is(err, context.Canceled) {
		return errors.New("stopped; no file is left half written")
	}
	return err
}

func (o *exportOptions) exportSequences(
	ctx context.Context, folder *results.Folder, reader *results.Reader, say func(string),
) error {
	from, err := o.source(reader)
	if err != nil {
		return err
	}
	if writeFolders, ok := folderFormats[o.format]; ok {
		to, err := o.open(o.to)
		if err != nil {
			return err
		}
		return writeFolders(ctx, to, from, say)
	}
	to, err := o.filmDestination(folder, reader)
	if err != nil {
		return err
	}
	if o.format == "labels" {
		return export.Labels(ctx, to, from, o.open, say)
	}
	return export.Overlay(ctx, to, from, o.open, o.framesPerS, say)
}

// source returns the part of the results that the flags choose.
func (o *exportOptions) source(reader *results.Reader) (export.Source, error) {
	from := export.Source{Results: reader, Tracks: o.table == table.Tracks, Sequence: o.sequence}
	from.CountsFromFirst = o.countsFromFirst
	if o.isGiven("first-frame") {
		from.FirstFrame = &o.firstFrame
	}
	if o.isGiven("last-frame") {
		from.LastFrame = &o.lastFrame
	}
	isChosen := func(s results.Sequence) bool { return s.Name == o.sequence }
	if o.isGiven("sequence") && !slices.ContainsFunc(reader.Sequences, isChosen) {
		return from, usagef("the results have no sequence %q, only %s", o.sequence, listSequences(reader.Sequences))
	}
	return from, nil
}

// listSequences names the first few sequences in a message.
func listSequences(sequences []results.Sequence) string {
	const maxNamed = 10 // fill about two lines
	var names []string
	for _, s := range sequences[:min(len(sequences), maxNamed)] {
		names = append(names, fmt.Sprintf("%q", s.Name))
	}
	if more := len(sequences) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

func (o *exportOptions) exportTable(
	ctx context.Context, folder *results.Folder, reader *results.Reader, out, messages io.Writer,
) error {
	file, err := reader.Table(ctx, o.table)
	if err != nil {
		return err
	}
	warnOfUnsoughtRows(messages, o.table, reader.Sequences)
	write := func(w io.Writer) error { return tableFormats[o.format](file, ctx, w) }
	if o.to == "" || o.to == "-" {
		buffered := bufio.NewWriter(out)
		if err := write(buffered); err != nil {
			return err
		}
		return buffered.Flush()
	}
	if err := o.checkTarget(ctx, folder, reader, o.to); err != nil {
		return err
	}
	return outfile.Write(ctx, o.open, o.to, write)
}

// unsoughtByMRIF says, for each table in which the method mrif has no rows, what that method does not do.
var unsoughtByMRIF = map[string]string{table.Events: "look for merges and splits", table.Void: "map the gas"}

// warnOfUnsoughtRows keeps a sequence without rows in a table from passing for one in which nothing was found.
func warnOfUnsoughtRows(messages io.Writer, name string, sequences []results.Sequence) {
	for _, s := range sequences {
		if what := unsoughtByMRIF[name]; what != "" && s.Method == pipeline.MethodMRIF {
			say(messages, "warning: %s: the method mrif does not %s", s.Name, what)
		}
	}
}
