package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/demo"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
)

func demoCommand() *cobra.Command {
	var o runOptions
	var recording string
	cmd := &cobra.Command{
		Use:   "demo [DIR]",
		Short: "Draw a small campaign with known bubbles, run it, and compare with the truth",
		Long: `Draw a small campaign with known bubbles, run it, and compare with the truth.
It goes into DIR, or else into a new temporary folder.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !slices.Contains([]string{"bubbles", "still", "moving"}, recording) {
				return usagef("--recording must be bubbles, still or moving, not %q", recording)
			}
			folder, err := demoFolder(args)
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "Drawing a campaign in", printable(folder))
			o.out = filepath.Join(folder, "results")
			if recording != "bubbles" {
				moving := recording == "moving"
				return o.demoBody(cmd.Context(), folder, moving, cmd.OutOrStdout(), cmd.ErrOrStderr())
			}
			return o.demoBubbles(cmd.Context(), folder, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&recording, "recording", "bubbles",
		"bubbles; or still or moving, for a reference body and validate")
	addSetFlag(cmd, &o.sets)
	return cmd
}

// demoFolder returns a folder that holds nothing of the user's.
func demoFolder(args []string) (string, error) {
	if len(args) == 0 {
		return os.MkdirTemp("", "bubblescan-demo-")
	}
	return args[0], demo.Prepare(args[0])
}

// demoBubbles draws films of bubbles, runs them, and compares the table tracks with the truth.
func (o *runOptions) demoBubbles(ctx context.Context, folder string, out, messages io.Writer) error {
	file, err := demo.DrawBubbles(ctx, folder)
	if err != nil {
		return err
	}
	if err := o.run(ctx, file, out, messages); err != nil {
		return err
	}
	c, err := runner.Request{File: file, Set: o.sets, Out: o.out, Open: o.open}.Load(ctx)
	if err != nil {
		return err
	}
	found, err := bubblescan.Open(ctx, o.out)
	if err != nil {
		return err
	}
	score, err := demo.Score(c, found.Tracks(ctx))
	if err != nil {
		return err
	}
	say(out, "\nAgainst the truth:\n%s\n\nOpen the report: %s", score, filepath.Join(o.out, results.ReportName))
	say(out, "See the film with its outlines: bubblescan view %s", shellWord(o.out))
	return nil
}

// demoBody draws a reference body, still or swinging, and validates on it.
func (o *runOptions) demoBody(ctx context.Context, folder string, moving bool, out, messages io.Writer) error {
	file, body, err := demo.DrawBody(folder, moving)
	if err != nil {
		return err
	}
	if err := o.validate(ctx, file, moving, out, messages); err != nil {
		return err
	}
	say(out, "\nThe true radius is %v mm, and the true top speed %v mm/s.", phantom.CavityMM/2, body.TopSpeedMMS)
	return nil
}
