package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/run/results"
)

func statusCommand() *cobra.Command {
	var a access
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status RESULTS",
		Short: "Show how far a run has come, during it or after",
		Args:  oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			folder, err := results.Open(a.open, args[0])
			if err != nil {
				return err
			}
			status, err := a.status(cmd.Context(), folder)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), status)
			}
			a.printStatus(cmd.OutOrStdout(), status)
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (a *access) printStatus(w io.Writer, s *results.Status) {
	fmt.Fprintf(w, "%s: %s, %d of %s done, %d failed", printable(s.Campaign), s.State, s.FramesDone, count(s.FramesTotal, "frame"), s.FramesFailed)
	if s.FramesPerS > 0 {
		fmt.Fprintf(w, ", %.1f frames/s, %s left", s.FramesPerS, duration(s.SecondsLeft))
	}
	fmt.Fprintln(w)
	if s.Error != "" {
		fmt.Fprintln(w, printable(s.Error))
	}
	printSequences(w, s)
	if c := s.Cluster; c != nil {
		for _, cause := range c.Retrying {
			fmt.Fprintln(w, "retrying:", printable(cause))
		}
		if len(c.Workers) == 0 {
			fmt.Fprintln(w, a.noWorkerAdvice())
		} else {
			fmt.Fprintf(w, "%s: %s\n", count(len(c.Workers), "live worker"), printable(strings.Join(c.Workers, ", ")))
		}
		if c.AwaitsUpload {
			fmt.Fprintln(w, "Not all frames are uploaded. If the command that started the run has ended, repeat it.")
		}
	}
	if s.State != results.Running && s.State != results.Done {
		fmt.Fprintln(w, "Repeat the run's command to go on from here.")
	}
}

func printSequences(w io.Writer, status *results.Status) {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "sequence\tframes\tdone\tfailed\tbubbles")
	for _, s := range status.Sequences {
		fmt.Fprintf(columns, "%s\t%d\t%d\t%d\t%d\n", printable(s.Name), s.FramesTotal, s.FramesDone, s.FramesFailed, s.Bubbles)
	}
	_ = columns.Flush()
	for _, s := range status.Sequences {
		note := func(kind, text string) { fmt.Fprintln(w, printable(kind+": "+s.Name+": "+text)) }
		for _, warning := range s.Warnings {
			note("warning", warning)
		}
		for _, failure := range s.Failures {
			note("failed", failure)
		}
		if s.Error != "" {
			note("failed", s.Error)
		} else if more := s.FramesFailed - len(s.Failures); more > 0 {
			note("failed", fmt.Sprintf("and %d more", more))
		}
	}
}
