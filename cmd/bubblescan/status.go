package main

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/results"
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
			status, err := folder.Status(cmd.Context())
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), status)
			}
			printStatus(cmd.OutOrStdout(), status)
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

func printStatus(w io.Writer, s *results.Status) {
	fmt.Fprintf(w, "%s: %s, %d of %s done, %d failed", printable(s.Campaign), s.State, s.FramesDone, count(s.FramesTotal, "frame"), s.FramesFailed)
	if s.FramesPerS > 0 {
		fmt.Fprintf(w, ", %.1f frames/s, %s left", s.FramesPerS, duration(s.SecondsLeft))
	}
	fmt.Fprintln(w)
	if s.Error != "" {
		fmt.Fprintln(w, printable(s.Error))
	}
	printSequences(w, s)
	if s.State == results.Stopped || s.State == results.Failed {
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
