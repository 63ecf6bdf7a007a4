package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// demoFrames is enough to learn a film's background and motions from, and is drawn in seconds.
const demoFrames = 100

var (
	demoCamera = phantom.Typical(400, 720)
	demoFilms  = map[string]phantom.Vessel{
		"60sccm":  demoFilm(60, 6.5),
		"120sccm": demoFilm(120, 7.5),
	}
)

// demoFilm returns a film in which a flow of gas makes bubbles of about one diameter.
func demoFilm(flowSCCM uint64, diameterMM float64) phantom.Vessel {
	const (
		mm3PerSPerSCCM = 1000.0 / 60
		sizeSpread     = 0.1 // of the diameters, to each side of their mean
	)
	film := phantom.TypicalVessel(demoCamera.Size.X, demoCamera.Size.Y)
	film.Camera = demoCamera
	film.Take = flowSCCM // any number that differs between the films

	volumeMM3 := math.Pi / 6 * diameterMM * diameterMM * diameterMM
	film.RateHz = float64(flowSCCM) * mm3PerSPerSCCM / volumeMM3
	film.DiameterMM = phantom.Range{Min: (1 - sizeSpread) * diameterMM, Max: (1 + sizeSpread) * diameterMM}

	film.Fixtures = true
	// The blemishes are dark. A bright one would look like a bubble at rest, and earn a warning.
	film.Blemishes = []phantom.Blemish{
		{X: 95, Y: 470, DiameterMM: 6, Contrast: -0.2},
		{X: 235, Y: 250, DiameterMM: 5, Contrast: -0.15},
	}
	return film
}

// demoMark starts the campaign file, and tells a later demo that it may overwrite the folder.
const demoMark = "# Drawn by bubblescan demo.\n"

const demoCampaign = demoMark + `name = "demo"
pixel_size_mm = 0.12
frame_rate_hz = 100
batch_frames = 10
dark = "dark"
flat = "flat"

[[sequence]]
frames = "60sccm"
labels = { flow_sccm = 60 }

[[sequence]]
frames = "120sccm"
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
	earlier, _ := os.ReadFile(filepath.Join(args[0], campaignFileName))
	if len(entries) > 0 && !strings.HasPrefix(string(earlier), demoMark) {
		return "", fmt.Errorf("%s holds other files, which the demo might overwrite; "+
			"name a new or empty folder", args[0])
	}
	return args[0], err
}

// startDemo writes the campaign file, whose name it returns, and the dark and the flat.
func startDemo(folder, campaign string, camera phantom.Camera) (string, error) {
	file := filepath.Join(folder, campaignFileName)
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
	for name, film := range demoFilms {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := film.WriteFrames(filepath.Join(folder, name), demoFrames, film.Frame); err != nil {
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
	say(out, "See the film with its outlines: bubblescan view %s", shellWord(o.out))
	return nil
}

// scoreDemo compares the table tracks with the bubbles that were drawn.
func (o *runOptions) scoreDemo(ctx context.Context, messages io.Writer) (phantom.TableScore, error) {
	_, reader, err := o.finished(ctx, o.out, messages)
	if err != nil {
		return phantom.TableScore{}, err
	}
	var score phantom.TableScore
	tracks := results.NewCursor[table.Track](ctx, reader, table.Tracks)
	for _, s := range reader.Sequences {
		var rows []phantom.Row
		for row := range tracks.Rows(s.Name) {
			rows = append(rows, phantom.TrackRow(row))
		}
		score.AddFilm(demoFilms[s.Name].TruthWithin(s.Crop.Rect()), demoFrames, rows)
	}
	return score, tracks.Close()
}
