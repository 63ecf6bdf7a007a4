package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/discover"
	"github.com/bubblescan/bubblescan/internal/input/recording"
)

func initCommand() *cobra.Command {
	var a access
	var sets []string
	cmd := &cobra.Command{
		Use:   "init FOLDER",
		Short: "Find the recordings in a folder, and write a campaign file for them",
		Long: `Find sequences, darks (dark, DC, DI, DF) and flats (flat, OB, open_beam, white),
as folders or as prefixes of names, propose a crop of the liquid, and write
FOLDER/campaign.toml. An existing one is never overwritten.`,
		Example: "  bubblescan init /data/beamtime --set pixel_size_mm=0.12 --set frame_rate_hz=100",
		Args:    oneArgument("the folder with the frames"),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, folder, messages := cmd.Context(), args[0], cmd.ErrOrStderr()
			file := filepath.Join(folder, "campaign.toml")
			if _, err := os.Lstat(file); err == nil {
				return fmt.Errorf("%s exists, and is never overwritten; edit it, or move it away first", file)
			}
			groups, err := discover.Groups(ctx, a.open, folder)
			if err != nil {
				return err
			}
			draft := campaign.Draft{Sequences: chooseSequences(groups, messages)}
			if len(draft.Sequences) == 0 {
				return fmt.Errorf("%s holds no usable sequence of TIFF or FITS frames", folder)
			}
			if draft.Sets, err = askForScale(ctx, sets, cmd.InOrStdin(), messages); err != nil {
				return err
			}
			if err := a.proposeCrops(ctx, file, &draft, messages); err != nil {
				return err
			}
			if err := draft.Create(file); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Next:\n    bubblescan preview %s\n    bubblescan run %[2]s --out results\n", printable(file), shellWord(file))
			return nil
		},
	}
	addSetFlag(cmd, &sets)
	return cmd
}

// chooseSequences gives each recording its darks and flats, and says what it decided.
func chooseSequences(groups []discover.Group, messages io.Writer) (sequences []campaign.Sequence) {
	say := func(format string, args ...any) { fmt.Fprintln(messages, printable(fmt.Sprintf(format, args...))) }
	films := slices.ContainsFunc(groups, func(g discover.Group) bool { return g.Role == discover.Frames && g.Count > 1 })
	for _, g := range groups {
		switch {
		case g.Problem != nil:
			say("left out %s: %s", g.Location, g.Problem)
		case g.Role != discover.Frames:
		case films && g.Count == 1:
			say("left out %s: a single image", g.Location)
		default:
			say("sequence %s: %s of %d × %d pixels", g.Location, count(g.Count, "frame"), g.Size.X, g.Size.Y)
			nearest := func(role string) string {
				other, rivals := g.Nearest(groups, role)
				switch {
				case rivals == 0:
					say("  %s: none of that size found", role)
				case rivals > 1:
					say("  %s: %s (%s), the first of %d; check that it is the right one", role, other.Location, count(other.Count, "image"), rivals)
				default:
					say("  %s: %s (%s)", role, other.Location, count(other.Count, "image"))
				}
				return other.Location
			}
			for slices.ContainsFunc(sequences, func(s campaign.Sequence) bool { return s.Name == g.Name }) {
				g.Name += "+"
			}
			sequences = append(sequences, campaign.Sequence{Name: g.Name, Frames: g.Location, Dark: nearest(discover.Dark), Flat: nearest(discover.Flat)})
		}
	}
	return sequences
}

// askForScale adds the two values that no file tells.
func askForScale(ctx context.Context, sets []string, in io.Reader, messages io.Writer) ([]string, error) {
	var missing []string
	answers := bufio.NewScanner(in)
	for _, q := range [][2]string{{"pixel_size_mm", "Size of a pixel at the sample, in mm"}, {"frame_rate_hz", "Frames per second"}} {
		given := slices.ContainsFunc(sets, func(set string) bool { return strings.HasPrefix(strings.ReplaceAll(set, " ", ""), q[0]+"=") })
		for !given && isTerminal(in) {
			fmt.Fprint(messages, q[1], ": ")
			answered := make(chan bool, 1)
			go func() { answered <- answers.Scan() }()
			select {
			case <-ctx.Done():
				return nil, errors.New("stopped; nothing was written")
			case ok := <-answered:
				if !ok {
					return nil, usagef("%s is missing", q[0])
				}
			}
			v, err := strconv.ParseFloat(strings.TrimSpace(answers.Text()), 64)
			if given = err == nil && v > 0; given {
				sets = append(sets, fmt.Sprint(q[0], "=", v))
			} else {
				fmt.Fprintln(messages, "Give a number above 0, with a decimal point and no unit.")
			}
		}
		if !given {
			missing = append(missing, "--set "+q[0]+"=NUMBER")
		}
	}
	if len(missing) > 0 {
		return nil, usagef("the files do not tell the scale, so nothing was written; add %s", strings.Join(missing, " "))
	}
	return sets, nil
}

func (a *access) proposeCrops(ctx context.Context, file string, draft *campaign.Draft, messages io.Writer) error {
	c, err := draft.Resolve(file)
	if err != nil {
		return err
	}
	for i, s := range c.Sequences {
		if s.Crop != (campaign.Crop{}) { // it was given
			continue
		}
		r, err := recording.Open(ctx, a.open, s)
		if err == nil {
			s.Crop, err = discover.Crop(ctx, r)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if draft.Sequences[i].Crop = s.Crop; err != nil {
			fmt.Fprintln(messages, printable(fmt.Sprintf("warning: no crop for %s: %s", s.Name, err)))
		} else {
			fmt.Fprintf(messages, "crop of %s: %d × %d pixels, from x = %d, y = %d\n", printable(s.Name), s.Crop.Width, s.Crop.Height, s.Crop.X, s.Crop.Y)
		}
	}
	return nil
}
