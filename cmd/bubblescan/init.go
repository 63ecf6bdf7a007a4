package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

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
		Long: `Find sequences, darks (dark, DC, DI, DF) and flats (flat, OB, open_beam, white, FF)
by the names of folders and files and by their pixels, list what is left out,
propose a crop of the liquid, and write FOLDER/campaign.toml. An existing one is
never overwritten.`,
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
	survey, err := discover.Search(ctx, a.open, folder)
	if err != nil {
		return err
	}
	draft := campaign.Draft{Sequences: chooseSequences(survey.Groups, messages)}
	listLeftOut(survey, draft.Sequences, messages)
	if len(draft.Sequences) == 0 {
		return fmt.Errorf("%s holds no usable sequence of TIFF or FITS frames", folder)
	}
	draft.Sets, err = askForScale(ctx, sets, in, messages)
	if err != nil {
		return err
	}
	if err := a.examineSequences(ctx, file, &draft, messages); err != nil {
		return err
	}
	return draft.Create(file)
}

// examineSequences opens each sequence of a draft as a run would. It passes on the warnings
// about the frames, and gives a crop to a sequence that has none.
func (a *access) examineSequences(ctx context.Context, file string, draft *campaign.Draft, messages io.Writer) error {
	c, err := draft.Resolve(file)
	if err != nil {
		return err
	}
	for i, s := range c.Sequences {
		crop, err := a.examineSequence(ctx, s, messages)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case s.Crop != (campaign.Crop{}):
		case err != nil:
			say(messages, "warning: no crop for %s: %s", s.Name, err)
		default:
			draft.Sequences[i].Crop = crop
			say(messages, "crop of %s: %d × %d pixels, from x = %d, y = %d",
				s.Name, crop.Width, crop.Height, crop.X, crop.Y)
		}
	}
	return nil
}

// examineSequence returns the sequence's own crop, or else proposes one.
func (a *access) examineSequence(ctx context.Context, s campaign.Sequence, messages io.Writer) (campaign.Crop, error) {
	r, err := recording.Open(ctx, a.open, s)
	if err != nil {
		return campaign.Crop{}, err
	}
	for _, w := range r.Sets.Frames.Warnings {
		printWarnings(messages, w.About(s.Name))
	}
	if s.Crop != (campaign.Crop{}) {
		return s.Crop, nil
	}
	return discover.Crop(ctx, r)
}
