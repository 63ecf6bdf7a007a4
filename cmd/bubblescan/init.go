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
			file := filepath.Join(args[0], "campaign.toml")
			err := a.draftCampaign(cmd.Context(), args[0], file, sets, cmd.InOrStdin(), cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			say(cmd.OutOrStdout(), "Wrote %s. Next:\n    bubblescan preview %s\n    bubblescan run %[2]s --out results",
				file, shellWord(file))
			return nil
		},
	}
	addSetFlag(cmd, &sets)
	return cmd
}

// draftCampaign writes a campaign file for the recordings in a folder.
func (a *access) draftCampaign(
	ctx context.Context, folder, file string, sets []string, in io.Reader, messages io.Writer,
) error {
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
	draft.Sets, err = askForScale(ctx, sets, in, messages)
	if err != nil {
		return err
	}
	if err := a.proposeCrops(ctx, file, &draft, messages); err != nil {
		return err
	}
	return draft.Create(file)
}

// chooseSequences gives each recording its darks and flats, and says what it decided.
func chooseSequences(groups []discover.Group, messages io.Writer) []campaign.Sequence {
	isFilm := func(g discover.Group) bool { return g.Role == discover.Frames && g.Count > 1 }
	hasFilms := slices.ContainsFunc(groups, isFilm)
	var sequences []campaign.Sequence
	taken := map[string]bool{}
	for _, g := range groups {
		switch {
		case g.Problem != nil:
			say(messages, "left out %s: %s", g.Location, g.Problem)
		case g.Role != discover.Frames:
		case hasFilms && g.Count == 1:
			say(messages, "left out %s: a single image", g.Location)
		default:
			say(messages, "sequence %s: %s of %d × %d pixels", g.Location, count(g.Count, "frame"), g.Size.X, g.Size.Y)
			s := campaign.Sequence{Name: g.Name, Frames: g.Location}
			for taken[s.Name] {
				s.Name += "+"
			}
			taken[s.Name] = true
			s.Dark = chooseCalibration(g, groups, discover.Dark, messages)
			s.Flat = chooseCalibration(g, groups, discover.Flat, messages)
			sequences = append(sequences, s)
		}
	}
	return sequences
}

// chooseCalibration returns the location of a film's darks or flats; "" if it has none.
func chooseCalibration(film discover.Group, groups []discover.Group, role string, messages io.Writer) string {
	nearest, rivals := film.Nearest(groups, role)
	images := count(nearest.Count, "image")
	switch rivals {
	case 0:
		say(messages, "  %s: none of that size found", role)
	case 1:
		say(messages, "  %s: %s (%s)", role, nearest.Location, images)
	default:
		say(messages, "  %s: %s (%s), the first of %d; check that it is the right one",
			role, nearest.Location, images, rivals)
	}
	return nearest.Location
}

// askForScale adds to the --set arguments the two values that no file tells.
func askForScale(ctx context.Context, sets []string, in io.Reader, messages io.Writer) ([]string, error) {
	var missing []string
	answers := bufio.NewScanner(in)
	for _, q := range []question{
		{key: "pixel_size_mm", text: "Size of a pixel at the sample, in mm"},
		{key: "frame_rate_hz", text: "Frames per second"},
	} {
		if slices.ContainsFunc(sets, q.isAnsweredBy) {
			continue
		}
		if !isTerminal(in) {
			missing = append(missing, "--set "+q.key+"=NUMBER")
			continue
		}
		value, err := q.ask(ctx, answers, messages)
		if err != nil {
			return nil, err
		}
		sets = append(sets, fmt.Sprint(q.key, "=", value))
	}
	if len(missing) > 0 {
		return nil, usagef("the files do not tell the scale, so nothing was written; add %s",
			strings.Join(missing, " "))
	}
	return sets, nil
}

// A question asks for the value of a campaign key.
type question struct{ key, text string }

func (q question) isAnsweredBy(set string) bool {
	return strings.HasPrefix(strings.ReplaceAll(set, " ", ""), q.key+"=")
}

// ask repeats the question until the answer is a positive number.
func (q question) ask(ctx context.Context, answers *bufio.Scanner, messages io.Writer) (float64, error) {
	for {
		fmt.Fprint(messages, q.text, ": ")
		// Reading cannot be interrupted, and Ctrl-C must end the wait.
		answered := make(chan bool, 1)
		go func() { answered <- answers.Scan() }()
		select {
		case <-ctx.Done():
			return 0, errors.New("stopped; nothing was written")
		case ok := <-answered:
			if !ok {
				return 0, usagef("%s is missing", q.key)
			}
		}
		if value, err := strconv.ParseFloat(strings.TrimSpace(answers.Text()), 64); err == nil && value > 0 {
			return value, nil
		}
		fmt.Fprintln(messages, "Give a number above 0, with a decimal point and no unit.")
	}
}

// proposeCrops gives a crop to each sequence of a draft that has none.
func (a *access) proposeCrops(ctx context.Context, file string, draft *campaign.Draft, messages io.Writer) error {
	c, err := draft.Resolve(file)
	if err != nil {
		return err
	}
	for i, s := range c.Sequences {
		if s.Crop != (campaign.Crop{}) {
			continue
		}
		crop, err := a.proposeCrop(ctx, s)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			say(messages, "warning: no crop for %s: %s", s.Name, err)
			continue
		}
		draft.Sequences[i].Crop = crop
		say(messages, "crop of %s: %d × %d pixels, from x = %d, y = %d",
			s.Name, crop.Width, crop.Height, crop.X, crop.Y)
	}
	return nil
}

func (a *access) proposeCrop(ctx context.Context, s campaign.Sequence) (campaign.Crop, error) {
	r, err := recording.Open(ctx, a.open, s)
	if err != nil {
		return campaign.Crop{}, err
	}
	return discover.Crop(ctx, r)
}
