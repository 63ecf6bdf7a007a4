package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

func reportCommand() *cobra.Command {
	var a access
	var to string
	cmd := &cobra.Command{
		Use:   "report RESULTS",
		Short: "Draw the report anew from the tables, and print its path",
		Args:  oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			folder, m, err := a.finished(ctx, args[0], cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			if folder.Owns(to) && filepath.Base(to) != results.ReportName {
				return usagef("--to %s would overwrite part of the results; choose another name", to)
			}
			to = cmp.Or(to, storepath.Join(folder.Location, results.ReportName))
			if err := a.writeFile(ctx, to, func(w io.Writer) error { return report.Write(ctx, w, folder, m) }); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), to)
			return nil
		},
	}
	cmd.Flags().StringVar(&to, "to", "", "file to write (default: report.html in RESULTS)")
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}
