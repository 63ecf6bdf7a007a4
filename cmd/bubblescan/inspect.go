package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

func inspectCommand() *cobra.Command {
	var a access
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show the size and the values of an image file",
		Long: `Show the size of a TIFF or FITS file, and its least, greatest and mean value over
all pages, as stored (for FITS, after BZERO and BSCALE).`,
		Args: oneArgument("the image file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.inspect(cmd.Context(), args[0])
			switch {
			case errors.Is(err, fs.ErrNotExist):
				return fmt.Errorf("%s: there is no such file", args[0])
			case err != nil:
				return fmt.Errorf("%s: %w", args[0], err)
			case asJSON:
				return printJSON(cmd.OutOrStdout(), s)
			}
			printImageSummary(cmd.OutOrStdout(), s)
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func printImageSummary(w io.Writer, s imagefile.Summary) {
	fmt.Fprintf(w, "width   %d\nheight  %d\npages   %d\ntype    %s\n", s.Width, s.Height, s.Pages, s.Type)
	if s.Mean != nil {
		fmt.Fprintf(w, "min     %.10g\nmax     %.10g\nmean    %.10g\n", *s.Min, *s.Max, *s.Mean)
	}
	if s.NotFinite > 0 {
		fmt.Fprintf(w, "%s not finite, and left out of these figures\n", count(s.NotFinite, "pixel"))
	}
}

func (a *access) inspect(ctx context.Context, location string) (s imagefile.Summary, err error) {
	folder, name := storepath.Split(location)
	store, err := a.open(folder)
	if err != nil {
		return s, err
	}
	info, err := store.Stat(ctx, name)
	if err != nil {
		return s, err
	}
	file := imagefile.FromReader(storeio.ReaderAt(ctx, store, info), info.Size)
	if err := file.WhyForeign(name); err != nil {
		return s, err
	}
	return file.Summarise()
}
