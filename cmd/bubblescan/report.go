package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/output/outfile"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

type reportOptions struct {
	access
	to string
}

func reportCommand() *cobra.Command {
	var o reportOptions
	cmd := &cobra.Command{
		Use:   "report RESULTS",
		Short: "Draw the report anew from the tables, and print its path",
		Args:  oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			page, err := o.draw(cmd.Context(), args[0], cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), page)
			return nil
		},
	}
	cmd.Flags().StringVar(&o.to, "to", "",
		"file to write (default: report.html in RESULTS); a large campaign's pages go into a folder beside it")
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

// draw writes the report, and returns its location.
func (o *reportOptions) draw(ctx context.Context, location string, messages io.Writer) (string, error) {
	folder, reader, err := o.finished(ctx, location, messages)
	if err != nil {
		return "", err
	}
	ownPage := storepath.Join(folder.Location, results.ReportName)
	page := cmp.Or(o.to, ownPage)
	replacesOwn := outfile.Same(page, ownPage)
	if !replacesOwn {
		if err := o.checkTarget(ctx, folder, reader, page); err != nil {
			return "", err
		}
	}

	// Results of algorithm version 1 hold their pictures only under work/, which may have been deleted.
	err = reader.CheckPictures(ctx)
	lost := errors.Is(err, results.ErrNoPictures)
	switch {
	case lost && replacesOwn && reader.HasWholeCopy(ctx, results.ReportName):
		say(messages, "warning: %s; the run's own report has them, so it is left as it is. "+
			"Repeat the run to restore them, or give --to FILE for a page without them", err)
		return page, nil
	case lost:
		say(messages, "warning: %s, so the page lacks them; repeat the run to restore them", err)
	case err != nil:
		return "", err
	}
	var pages report.Pages
	if report.HasPages(reader.Manifest) {
		if pages, err = o.pagesBeside(ctx, folder, reader, page, replacesOwn); err != nil {
			return "", err
		}
	}
	write := func(w io.Writer) error { return report.Write(ctx, w, reader, pages) }
	return page, outfile.Write(ctx, o.open, page, write)
}

// pagesBeside returns where the sequences' pages go, given the overview's location.
func (o *reportOptions) pagesBeside(
	ctx context.Context, folder *results.Folder, reader *results.Reader, overview string, replacesOwn bool,
) (report.Pages, error) {
	if stat, err := os.Stat(overview); err == nil && !stat.Mode().IsRegular() {
		return report.Pages{}, usagef("--to %s is no plain file, and the report of %s has a folder of pages "+
			"beside it; name a file", overview, count(len(reader.Sequences), "sequence"))
	}
	place, name := storepath.Split(overview)
	pages := report.Pages{Overview: name}
	if !replacesOwn {
		if err := o.checkTarget(ctx, folder, reader, storepath.Join(place, pages.Folder())); err != nil {
			return report.Pages{}, err
		}
	}
	store, err := o.open(place)
	pages.Put = func(ctx context.Context, name string, page []byte) error {
		return storeio.Write(ctx, store, name, page)
	}
	return pages, err
}
