package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

func compareCommand() *cobra.Command {
	var a access
	cmd := &cobra.Command{
		Use:   "compare RESULTS RESULTS",
		Short: "Show which settings differ between two results, and how far the numbers moved",
		Long: `Show which settings, edits and images differ between two results, A and B, and how far
each sequence's numbers moved from A to B, in units of their standard errors.

Use it to see whether a conclusion depends on a setting, an edit or a version of bubblescan.
Different films are compared in the report of one campaign, by their labels.`,
		Example: `  bubblescan run campaign.toml --out trial --set fit.min_significance=7
  bubblescan compare results trial`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("give two arguments, the results folders; got %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.compareResults(cmd.Context(), args, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	a.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (a *access) compareResults(ctx context.Context, locations []string, out, messages io.Writer) error {
	var sequences [2][]compare.Sequence
	var headings string
	for i, location := range locations {
		_, reader, err := a.finished(ctx, location, messages)
		if err != nil {
			return err
		}
		if reader.Purpose != plan.Bubbles {
			return fmt.Errorf("%s holds a validation, which has no bubbles to compare", location)
		}
		if err := reader.AddMissingVerdicts(ctx); err != nil {
			return err
		}
		if sequences[i], err = compare.Read(ctx, reader); err != nil {
			return err
		}
		headings += fmt.Sprintf("%c: %s, by bubblescan %s, algorithm version %d\n",
			'A'+i, location, reader.ProgramVersion, reader.AlgorithmVersion)
		if !reader.HasTable(table.Sequences) {
			headings += "   That release did not measure whole tracks, so its numbers are missing below.\n"
		}
	}
	fmt.Fprint(out, printable(headings))
	pairs, onlyA, onlyB := compare.Match(sequences[0], sequences[1])
	for i, only := range [][]string{onlyA, onlyB} {
		if len(only) > 0 {
			say(out, "Only in %c: %s", 'A'+i, warning.Abridge(only))
		}
	}
	if len(pairs) == 0 {
		say(out, "No sequence has the same name in both, so nothing is compared.")
		return nil
	}
	printSettingChanges(out, pairs)
	printMoves(out, pairs)
	return nil
}

func printSettingChanges(out io.Writer, pairs []compare.Pair) {
	changes := compare.SettingChanges(pairs)
	if len(changes) == 0 {
		say(out, "\nNo setting differs.")
		return
	}
	columns := newColumns(out)
	fmt.Fprintln(columns, "\nsetting\tA\tB\tin")
	for _, c := range changes {
		where := warning.Abridge(c.Sequences)
		if len(c.Sequences) == len(pairs) {
			where = "all sequences"
		}
		fmt.Fprintf(columns, "%s\t%s\t%s\t%s\n", printable(c.Key), printable(c.A), printable(c.B), printable(where))
	}
	_ = columns.Flush() // there is nowhere to report that a message was lost
}

// printMoves gives each sequence a table, unless none of its numbers has moved. The last line names the largest move.
func printMoves(out io.Writer, pairs []compare.Pair) {
	ending, mostErrors := "No number moved.", -1.0
	for _, pair := range pairs {
		heading := "\n" + pair.A.Name
		if pair.A.Verdict != pair.B.Verdict {
			heading += fmt.Sprintf(" (the verdict went from %s to %s)", pair.A.Verdict, pair.B.Verdict)
		}
		moves := pair.Moves()
		if !slices.ContainsFunc(moves, func(m compare.Move) bool { return !m.IsNone() }) {
			say(out, "%s: no number moved", heading)
			continue
		}
		say(out, "%s", heading)
		columns := newColumns(out)
		fmt.Fprintln(columns, "\tA\tB\tchange\tin standard errors")
		if mostErrors < 0 {
			ending, mostErrors = "No number moved that has a standard error in both.", 0
		}
		for _, m := range moves {
			fmt.Fprintf(columns, "%s\t%s\t%s\t%s\n", m.Heading(), m.Text(m.A), m.Text(m.B), changeCells(m))
			if errors := math.Abs(m.Errors()); errors > mostErrors {
				mostErrors = errors
				ending = fmt.Sprintf("The largest move is %.2g standard errors: the %s of %s.",
					errors, m.Name, pair.A.Name)
			}
		}
		_ = columns.Flush() // as above
	}
	say(out, "\n%s", ending)
}

// changeCells returns the move in percent and in standard errors.
func changeCells(m compare.Move) string {
	if m.IsNone() {
		return "none\t"
	}
	cells := compare.NoValue
	if pct := 100 * (m.B.Value - m.A.Value) / math.Abs(m.A.Value); !math.IsNaN(pct) && !math.IsInf(pct, 0) {
		cells = fmt.Sprintf("%+.2f%%", pct)
	}
	switch errors := m.Errors(); {
	case math.Abs(errors) > 1:
		cells += fmt.Sprintf("\t%+.2f  beyond its error", errors)
	case !math.IsNaN(errors):
		cells += fmt.Sprintf("\t%+.2f", errors)
	default:
		cells += "\t"
	}
	return cells
}
