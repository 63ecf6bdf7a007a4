package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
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
	o.purpose = plan.StillBody
	if moving {
		o.purpose = plan.MovingBody
	}
	// The filters take the paper's settings for bubbles, whatever method the campaign names.
	o.sets = slices.Concat([]string{"local.input=curvature"}, o.sets, []string{"method=mrif"})
	runErr := o.run(ctx, file, out, messages)
	finished := runErr == nil || errors.Is(runErr, errDoubtful)
	if !finished || o.detach {
		return runErr
	}
	if err := o.printValidation(ctx, out, messages); err != nil {
		return err
	}
	return runErr
}

func (o *runOptions) printValidation(ctx context.Context, out, messages io.Writer) error {
	_, reader, err := o.finished(ctx, o.out, messages)
	if err != nil {
		return err
	}
	rows := results.NewCursor[table.Validation](ctx, reader, table.Validations)
	columns := newColumns(out)
	fmt.Fprintln(columns, "sequence\tmethod\tout of view\tno shape %\tSΔ %\tradius mm\tradius bias %\ttop speed mm/s")
	for _, s := range reader.Sequences {
		summary := validation.Summarise(rows.Rows(s.Name))
		for i, f := range summary.ByMethod() {
			fmt.Fprintf(columns, "%s\t%s\t%d", printable(s.Name), validation.Methods[i], f.OutOfView)
			for _, v := range []*float64{f.FailurePct, f.SDeltaPct, f.RadiusMM, f.RadiusBiasPct, summary.TopSpeedMMS} {
				fmt.Fprint(columns, "\t", figureOrDash("%.2f", v))
			}
			fmt.Fprintln(columns)
		}
	}
	if err := rows.Close(); err != nil {
		return err
	}
	return columns.Flush()
}
