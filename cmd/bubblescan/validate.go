package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/validation"
)

func validateCommand() *cobra.Command {
	var o runOptions
	var moving bool
	cmd := &cobra.Command{
		Use:   "validate CAMPAIGN --out DIR",
		Short: "Measure the accuracy of shapes, on a body with a spherical cavity",
		Long: `Compare the global filter, the local filter and the fit with a known cavity,
in every frame of each sequence. It resumes, and takes a cluster, as run does.`,
		Example: "  bubblescan validate still.toml --out validation --set cavity_diameter_mm=10",
		Args:    oneArgument("the campaign file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return o.validate(cmd.Context(), args[0], moving, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	o.addFlags(cmd)
	cmd.Flags().BoolVar(&moving, "moving", false, "the body swings, and is found anew in each frame")
	return cmd
}

func (o *runOptions) validate(ctx context.Context, file string, moving bool, out, messages io.Writer) error {
	if o.purpose = plan.StillBody; moving {
		o.purpose = plan.MovingBody
	}
	// The filters take the paper's settings for bubbles, whatever method the campaign names.
	o.sets = slices.Concat([]string{"local.input=curvature"}, o.sets, []string{"method=mrif"})
	err := o.run(ctx, file, out, messages)
	if err != nil && !errors.Is(err, errSomeFailed) || o.detach {
		return err
	}
	return cmp.Or(o.printValidation(ctx, out, messages), err)
}

func (o *runOptions) printValidation(ctx context.Context, out, messages io.Writer) error {
	folder, m, err := o.finished(ctx, o.out, messages)
	if err != nil {
		return err
	}
	rows := results.NewCursor[table.Validation](ctx, folder, m, table.Validations)
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "sequence\tmethod\tout of view\tno shape %\tSΔ %\tradius mm\tradius bias %\ttop speed mm/s")
	for _, s := range m.Sequences {
		summary := validation.Summarise(rows.Rows(s.Name))
		for i, f := range summary.ByMethod() {
			fmt.Fprintf(columns, "%s\t%s\t%d", printable(s.Name), validation.Methods[i], f.OutOfView)
			for _, v := range []*float64{f.FailurePct, f.SDeltaPct, f.RadiusMM, f.RadiusBiasPct, summary.TopSpeedMMS} {
				if v == nil {
					fmt.Fprint(columns, "\t–")
				} else {
					fmt.Fprintf(columns, "\t%.2f", *v)
				}
			}
			fmt.Fprintln(columns)
		}
	}
	return cmp.Or(rows.Close(), columns.Flush())
}
