package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

func runsCommand() *cobra.Command {
	var a access
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "runs --cluster FILE",
		Short: "List a cluster's runs, the newest first",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.requireCluster(); err != nil {
				return err
			}
			runs, err := a.cluster.Runs(cmd.Context())
			if errors.Is(err, cluster.ErrPartList) {
				say(cmd.ErrOrStderr(), "warning: %s", err)
				err = nil
			}
			switch {
			case err != nil:
				return err
			case asJSON:
				return printJSON(cmd.OutOrStdout(), runs)
			case len(runs) == 0:
				say(cmd.ErrOrStderr(), "The cluster has no runs.")
				return nil
			}
			return printRuns(cmd.OutOrStdout(), runs)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON array, with an object for each run")
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (a *access) requireCluster() error {
	if a.cluster.File == "" {
		return usagef("--cluster is missing: name the cluster file")
	}
	return nil
}

// unknownCell stands in a table for what is not known.
const unknownCell = "-"

func printRuns(w io.Writer, runs []cluster.Summary) error {
	const toTheMinute = "2006-01-02 15:04"
	columns := newColumns(w)
	fmt.Fprintln(columns, "run\tcampaign\thost\tstate\tstarted\tframes done")
	for _, run := range runs {
		fmt.Fprintf(columns, "%s\t%s\t%s\t%s\t%s\t%s", runCell(run.ID), runCell(run.Campaign), runCell(run.Host),
			run.State, run.Started.Local().Format(toTheMinute), framesOfRun(run))
		if remark := remarkOnRun(run); remark != "" {
			fmt.Fprintf(columns, " (%s)", runCell(remark))
		}
		fmt.Fprintln(columns)
	}
	return columns.Flush()
}

// runCell keeps a user's text within its cell.
func runCell(text string) string {
	oneLine := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return ' '
		}
		return r
	}, text)
	return cmp.Or(printable(oneLine), unknownCell)
}

func framesOfRun(run cluster.Summary) string {
	switch {
	case run.FramesTotal == nil:
		return unknownCell
	case run.FramesDone == nil:
		return fmt.Sprintf("%s of %d", unknownCell, *run.FramesTotal)
	case run.Estimated:
		return fmt.Sprintf("about %d of %d", *run.FramesDone, *run.FramesTotal)
	case *run.FramesFailed > 0:
		return fmt.Sprintf("%d of %d, %d failed", *run.FramesDone, *run.FramesTotal, *run.FramesFailed)
	}
	return fmt.Sprintf("%d of %d", *run.FramesDone, *run.FramesTotal)
}

func remarkOnRun(run cluster.Summary) string {
	var remarks []string
	if run.OtherVersion {
		remarks = append(remarks, fmt.Sprintf("needs workers of algorithm version %d; this bubblescan is of version %d",
			run.Algorithm, plan.Algorithm))
	}
	if run.Replaced {
		remarks = append(remarks, "results replaced by a later run")
	}
	if run.Problem != "" {
		remarks = append(remarks, run.Problem)
	}
	return strings.Join(remarks, "; ")
}
