package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// demoFrames is enough for tracks and profiles, and is drawn and run in seconds.
const demoFrames = 60

var (
	demoCamera = phantom.Typical(400, 720)
	demoChains = map[string]phantom.Chain{
		"60sccm":  {DiameterMM: 6.5, SpeedMMS: 270, SpacingMM: 32},
		"120sccm": {DiameterMM: 7.5, SpeedMMS: 310, SpacingMM: 22},
	}
)

// demoMark starts the campaign file, and tells a later demo that it may overwrite the folder.
const demoMark = "# Drawn by bubblescan demo.\n"

const demoCampaign = demoMark + `name = "demo"
pixel_size_mm = 0.12
frame_rate_hz = 100
attenuation_per_mm = 0.049
batch_frames = 10
dark = "dark"
flat = "flat"

[[sequence]]
frames = "60sccm"
rise_speed_mm_s = 270
labels = { flow_sccm = 60 }

[[sequence]]
frames = "120sccm"
rise_speed_mm_s = 310
labels = { flow_sccm = 120 }
`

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
			return o.demo(cmd.Context(), folder, cmd.OutOrStdout(), cmd.ErrOrStderr())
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
	entries, err := os.ReadDir(args[0])
	if errors.Is(err, fs.ErrNotExist) {
		return args[0], os.MkdirAll(args[0], 0o777)
	}
	earlier, _ := os.ReadFile(filepath.Join(args[0], "campaign.toml"))
	if len(entries) > 0 && !strings.HasPrefix(string(earlier), demoMark) {
		return "", fmt.Errorf("%s holds other files, which the demo might overwrite; "+
			"name a new or empty folder", args[0])
	}
	return args[0], err
}

// startDemo writes the campaign file, whose name it returns, and the dark and the flat.
func startDemo(folder, campaign string, camera phantom.Camera) (string, error) {
	file := filepath.Join(folder, "campaign.toml")
	if err := os.WriteFile(file, []byte(campaign), 0o666); err != nil {
		return "", err
	}
	return file, camera.WriteCalibration(folder)
}

func (o *runOptions) demo(ctx context.Context, folder string, out, messages io.Writer) error {
	file, err := startDemo(folder, demoCampaign, demoCamera)
	if err != nil {
		return err
	}
	for name, chain := range demoChains {
		if err := ctx.Err(); err != nil {
			return err
		}
		noise := int(chain.SpeedMMS) // any number that differs between the chains
		draw := func(i int) []float32 { return demoCamera.Frame(noise+i, chain.At(demoCamera.Size, i)) }
		if err := demoCamera.WriteFrames(filepath.Join(folder, name), demoFrames, draw); err != nil {
			return err
		}
	}
	if err := o.run(ctx, file, out, messages); err != nil {
		return err
	}
	score, err := o.scoreDemo(ctx, messages)
	if err != nil {
		return err
	}
	say(out, "\nAgainst the truth:\n%s\n\nOpen the report: %s", score, filepath.Join(o.out, results.ReportName))
	return nil
}

func (o *runOptions) scoreDemo(ctx context.Context, messages io.Writer) (phantom.Score, error) {
	_, reader, err := o.finished(ctx, o.out, messages)
	if err != nil {
		return phantom.Score{}, err
	}
	var score phantom.Score
	bubbles := results.NewCursor[table.Bubble](ctx, reader, table.Bubbles)
	for _, s := range reader.Sequences {
		found := map[int64][]shape.Outline{}
		for row := range bubbles.Rows(s.Name) {
			found[row.Frame] = append(found[row.Frame], row.Outline())
		}
		for i := range demoFrames {
			score.Add(s.Crop.Rect(), demoChains[s.Name].At(demoCamera.Size, i), found[int64(i)])
		}
	}
	return score, bubbles.Close()
}
