package main

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/output/outfile"
	"github.com/bubblescan/bubblescan/internal/output/preview"
	"github.com/bubblescan/bubblescan/internal/runner"
)

const maxSweepValues = 12 // columns that still fit on a wide screen

type previewOptions struct {
	access
	sets                []string
	sequence, sweep, to string
	frame               int64
	frameIsGiven        bool

	explainer recording.Explainer
}

func previewCommand() *cobra.Command {
	var o previewOptions
	cmd := &cobra.Command{
		Use:   "preview CAMPAIGN",
		Short: "Draw one frame through every stage, to tune settings",
		Long: fmt.Sprintf(`Draw one frame through every stage as a PNG picture, and print its path.
The first panel shows the whole frame, with the crop and the headspace.
Under the method fit it first learns from the frames around that one, as a run does.
For speed it averages at most %d darks and %[1]d flats.`, recording.ExplainAveraged),
		Example: "  bubblescan preview campaign.toml --sweep bubble_diameter_mm=5,7,9",
		Args:    oneArgument("the campaign file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !strings.HasSuffix(strings.ToLower(o.to), ".png") {
				return usagef("--to must name a .png file")
			}
			o.frameIsGiven = cmd.Flags().Changed("frame")
			sheet, err := o.draw(cmd.Context(), args[0], cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			encoder := png.Encoder{CompressionLevel: png.BestSpeed}
			encode := func(w io.Writer) error { return encoder.Encode(w, sheet) }
			if err := outfile.Write(cmd.Context(), o.open, o.to, encode); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), o.to)
			return nil
		},
	}
	cmd.Flags().StringVar(&o.sequence, "sequence", "", "name of the sequence (default: the first)")
	cmd.Flags().Int64Var(&o.frame, "frame", -1,
		"number of the frame; -1 is the middle one, unless a frame has that number")
	cmd.Flags().StringVar(&o.sweep, "sweep", "", "put values of a setting side by side, as `KEY=a,b,c`")
	cmd.Flags().StringVar(&o.to, "to", "preview.png", "file to write")
	addSetFlag(cmd, &o.sets)
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (o *previewOptions) draw(ctx context.Context, file string, messages io.Writer) (image.Image, error) {
	if c, err := campaign.Load(file, o.sets); err == nil { // a sweep may supply what is missing
		printOfFile(messages, c)
	}
	if o.sweep == "" {
		title, panels, err := o.panels(ctx, file, o.sets)
		if err != nil {
			return nil, err
		}
		return preview.Sheet(title, panels), nil
	}
	key, list, ok := strings.Cut(o.sweep, "=")
	values := strings.Split(list, ",")
	if !ok || len(values) > maxSweepValues {
		return nil, usagef("--sweep takes KEY=a,b,c, with up to %d values", maxSweepValues)
	}
	var title string
	columns := make([][]preview.Panel, len(values))
	for i, value := range values {
		var err error
		title, columns[i], err = o.panels(ctx, file, append(slices.Clip(o.sets), key+"="+value))
		if err != nil {
			return nil, err
		}
	}
	return preview.Sweep(title+": "+key, values, columns), nil
}

// panels returns a title, and the stages of the chosen frame under the given --set arguments.
func (o *previewOptions) panels(ctx context.Context, file string, sets []string) (string, []preview.Panel, error) {
	c, err := runner.Request{File: file, Set: sets, Open: o.open}.Load(ctx)
	if err != nil {
		return "", nil, err
	}
	isChosen := func(s campaign.Sequence) bool { return s.Name == o.sequence || o.sequence == "" }
	i := slices.IndexFunc(c.Sequences, isChosen)
	if i < 0 {
		return "", nil, usagef("%s has no sequence %q; the first is %q", file, o.sequence, c.Sequences[0].Name)
	}
	r, err := recording.Open(ctx, o.open, c.Sequences[i])
	if err != nil {
		return "", nil, err
	}
	if err := r.CheckHeadspace(r.Sets.Frames.Size); err != nil {
		return "", nil, err
	}
	number, err := o.chooseFrame(r)
	if err != nil {
		return "", nil, usageError{err}
	}
	stages, err := o.explainer.Explain(ctx, r, number)
	if err != nil {
		return "", nil, err
	}
	whole, err := r.AsStored().Read(ctx, number, "")
	if err != nil {
		return "", nil, err
	}
	layout := preview.Layout(whole.Image, r.Sequence)
	title := fmt.Sprintf("%s, frame %d, method %s", r.Name, number, r.Method)
	return title, append([]preview.Panel{layout}, preview.Panels(stages)...), nil
}

// chooseFrame takes a negative number for the frame in the middle, unless a frame has that number.
func (o *previewOptions) chooseFrame(r *recording.Recording) (int64, error) {
	err := r.CheckNumber(o.frame)
	if !o.frameIsGiven || err != nil && o.frame < 0 {
		return r.Middle(), nil
	}
	return o.frame, err
}
