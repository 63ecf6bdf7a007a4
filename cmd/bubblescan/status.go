package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

func statusCommand() *cobra.Command {
	var a access
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status RESULTS",
		Short: "Show how far a run has come, and at its end each sequence's verdict",
		Args:  oneArgument("the results folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			folder, err := results.Open(a.open, args[0])
			if err != nil {
				return err
			}
			status, err := a.cluster.Status(cmd.Context(), folder)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), status)
			}
			a.printStatus(cmd.OutOrStdout(), folder, status)
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (a *access) printStatus(w io.Writer, folder *results.Folder, s *progress.Status) {
	if s.Provisional {
		printWatchStatus(w, s)
		return
	}
	fmt.Fprintf(w, "%s: %s, %d of %s done, %d failed",
		printable(s.Campaign), s.State, s.FramesDone, count(s.FramesTotal, "frame"), s.FramesFailed)
	if s.FramesPerS > 0 {
		fmt.Fprintf(w, ", %.1f frames/s, %s left", s.FramesPerS, duration(s.SecondsLeft))
	}
	fmt.Fprintln(w)
	if s.Error != "" {
		say(w, "%s", s.Error)
	}
	printWarnings(w, s.Warnings()...)
	printSequences(w, s)
	printTasks(w, s.Tasks)
	if s.Cluster != nil {
		a.printCluster(w, folder, s.Cluster)
	}
	if s.State != journal.Running && s.State != journal.Done {
		fmt.Fprintln(w, "Repeat the run's command to go on from here.")
	}
	printVerdict(w, s)
}

// printTasks lists the first of the tasks.
func printTasks(w io.Writer, tasks []journal.RunningTask) {
	const maxListed = 10 // leaves room on the screen for the workers
	if len(tasks) == 0 {
		return
	}
	fmt.Fprintln(w, "The oldest running tasks:")
	columns := newColumns(w)
	fmt.Fprintln(columns, "    sequence\tstage\tworker\tage\tattempt\tfile")
	for _, t := range tasks[:min(len(tasks), maxListed)] {
		file := cmp.Or(waitOf(t), t.File, "–")
		if t.Note != "" {
			file += " (" + t.Note + ")"
		}
		cells := []string{
			t.Part, fmt.Sprint(t.Stage, " ", t.Index), t.Worker, ageOf(t.Started).String(), fmt.Sprint(t.Attempt), file,
		}
		for i, cell := range cells {
			cells[i] = printable(cmp.Or(cell, "–"))
		}
		fmt.Fprintln(columns, "    "+strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // there is nowhere to report that a message was lost
}

// waitOf says which call of a task has no answer; "" if none is known.
func waitOf(t journal.RunningTask) string {
	if t.Waits == "" {
		return ""
	}
	return fmt.Sprintf("has waited %s to %s %s", ageOf(t.WaitsSince), t.Waits, t.File)
}

// ageOf is never negative, though another machine's clock may be ahead.
func ageOf(t time.Time) time.Duration { return max(time.Since(t), 0).Round(time.Second) }

func (a *access) printCluster(w io.Writer, folder *results.Folder, c *progress.ClusterStatus) {
	for _, cause := range c.Retrying {
		say(w, "retrying: %s", cause)
	}
	if c.Narrowed {
		say(w, "%s", narrowingAdvice)
	}
	for _, step := range c.Narrowing {
		say(w, "queued: %s", step)
	}
	printWorkers(w, c)
	if c.Algorithm != plan.Algorithm {
		if len(c.Workers) == 0 {
			say(w, "The run is stranded: it has no live worker of its own version.")
		}
		say(w, "warning: %s", a.versionAdvice(folder, c.Algorithm))
		return
	}
	if len(c.Workers) == 0 {
		say(w, "%s", a.noWorkerAdvice(c))
	}
	if len(c.Unshared) > 0 {
		say(w, "warning: %s", a.shareAdvice(c.Unshared))
	}
	if c.AwaitsUpload {
		fmt.Fprintln(w, "Not all frames are uploaded. If the command that started the run has ended, repeat it.")
	}
}

// printWorkers lists first the workers that have been silent for longest, since they may be dead.
func printWorkers(w io.Writer, c *progress.ClusterStatus) {
	const maxListed = 20 // a screenful
	if len(c.Workers) == 0 {
		return
	}
	fmt.Fprintf(w, "%s:\n", count(len(c.Workers), "live worker"))
	workers := slices.Clone(c.Workers)
	slices.SortStableFunc(workers, func(a, b string) int { return c.LastHeard[a].Compare(c.LastHeard[b]) })
	for _, worker := range workers[:min(len(workers), maxListed)] {
		say(w, "    %s, last heard %s ago", worker, ageOf(c.LastHeard[worker]))
	}
	if more := len(workers) - maxListed; more > 0 {
		fmt.Fprintf(w, "    and %d more, which --json lists\n", more)
	}
}

// printCounts has the columns for faint and hidden bubbles and for the verdict only if a sequence has any.
func printCounts(w io.Writer, sequences []progress.SequenceStatus) {
	hasMore := slices.ContainsFunc(sequences, func(s progress.SequenceStatus) bool { return s.FaintOrHidden > 0 })
	isJudged := slices.ContainsFunc(sequences, func(s progress.SequenceStatus) bool { return s.Verdict != "" })
	columns := newColumns(w)
	fmt.Fprint(columns, "sequence\tframes\tdone\tfailed\tdetections")
	if hasMore {
		fmt.Fprint(columns, "\tfaint or hidden")
	}
	if isJudged {
		fmt.Fprint(columns, "\tverdict")
	}
	fmt.Fprintln(columns)
	for _, s := range sequences {
		fmt.Fprintf(columns, "%s\t%d\t%d\t%d\t%d",
			printable(s.Name), s.FramesTotal, s.FramesDone, s.FramesFailed, s.Bubbles)
		if hasMore {
			fmt.Fprintf(columns, "\t%d", s.FaintOrHidden)
		}
		if isJudged {
			fmt.Fprint(columns, "\t", printable(s.Verdict))
		}
		fmt.Fprintln(columns)
	}
	_ = columns.Flush() // there is nowhere to report that a message was lost
}

func printSequences(w io.Writer, status *progress.Status) {
	printCounts(w, status.Sequences)
	for _, s := range status.Sequences {
		for _, doubt := range s.Warnings() {
			printWarnings(w, doubt.About(s.Name))
		}
		for _, failure := range s.Failures {
			say(w, "failed: %s: %s", s.Name, failure)
		}
		if s.Error != "" {
			say(w, "failed: %s: %s", s.Name, s.Error)
		} else if more := s.FramesFailed - len(s.Failures); more > 0 {
			say(w, "failed: %s: and %d more", s.Name, more)
		}
	}
}

// printVerdict sums the verdicts up. Its line comes last, since the end of a log is what people read.
func printVerdict(w io.Writer, status *progress.Status) {
	if status.Verdict == "" {
		return
	}
	if status.Verdict == string(verdict.Good) {
		fmt.Fprintln(w, "Verdict: good.")
		return
	}
	var clauses []string
	for _, v := range []verdict.Verdict{verdict.Failed, verdict.Check} {
		if names := status.NamesWith(v); len(names) > 0 {
			clauses = append(clauses, fmt.Sprintf("%s for %d of %s (%s)",
				v, len(names), count(len(status.Sequences), "sequence"), firstNames(names)))
		}
	}
	say(w, "Verdict: %s. Read the causes above before you use the numbers.", strings.Join(clauses, "; "))
}

// firstNames lists as many names as suit one line.
func firstNames(names []string) string {
	const maxListed = 5
	if len(names) > maxListed {
		return strings.Join(names[:maxListed], ", ") + ", …"
	}
	return strings.Join(names, ", ")
}
