package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"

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
		Long:  "Show the size of a TIFF or FITS file, and its least, greatest and mean value over\nall pages, as stored (for FITS, after BZERO and BSCALE).",
		Args:  oneArgument("the image file"),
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
			fmt.Fprintf(cmd.OutOrStdout(), "width   %d\nheight  %d\npages   %d\ntype    %s\n", s.Width, s.Height, s.Pages, s.Type)
			if s.Mean != nil {
				fmt.Fprintf(cmd.OutOrStdout(), "min     %.10g\nmax     %.10g\nmean    %.10g\n", *s.Min, *s.Max, *s.Mean)
			}
			if s.NotFinite > 0 {
				fmt.Fprintf(cmd.OutOrStdout(), "%s not finite, and left out of these figures\n", count(s.NotFinite, "pixel"))
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

type imageSummary struct {
	Width     int      `json:"width"`
	Height    int      `json:"height"`
	Pages     int      `json:"pages"`
	Type      string   `json:"type"`
	Min       *float64 `json:"min"`
	Max       *float64 `json:"max"`
	Mean      *float64 `json:"mean"`
	NotFinite int      `json:"not_finite,omitempty"`
}

func (a *access) inspect(ctx context.Context, location string) (s imageSummary, err error) {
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
	refs, err := file.Index()
	if err != nil {
		return s, err
	}
	var decoder imagefile.Decoder
	low, high, sum, n := math.Inf(1), math.Inf(-1), 0.0, 0
	for _, ref := range refs {
		page, err := file.Page(ref)
		if err == nil {
			err = decoder.Scan(page, func(values []float64) {
				for _, v := range values {
					if math.IsNaN(v) || math.IsInf(v, 0) {
						s.NotFinite++
						continue
					}
					low, high, sum, n = min(low, v), max(high, v), sum+v, n+1
				}
			})
		}
		if err != nil && len(refs) > 1 {
			err = fmt.Errorf("page %d: %w", s.Pages, err)
		}
		if err != nil {
			return s, err
		}
		if s.Pages++; s.Pages == 1 {
			s.Width, s.Height, s.Type = page.Width, page.Height, page.Type()
		}
	}
	if n > 0 {
		s.Min, s.Max, s.Mean = &low, &high, new(sum/float64(n))
	}
	return s, nil
}
