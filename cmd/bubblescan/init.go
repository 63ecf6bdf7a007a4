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
)

type initOptions struct {
	access
	sets   []string
	update bool

	file     string // the campaign file
	messages io.Writer
}

func initCommand() *cobra.Command {
	var o initOptions
	cmd := &cobra.Command{
		Use:   "init FOLDER",
		Short: "Find the recordings in a folder, and write a campaign file for them",
		Long: `Find sequences, darks (dark, DC, DI, DF) and flats (flat, OB, open_beam, white, FF)
by the names of folders and files and by their pixels, list what is left out,
take labels from names such as run012_100sccm_0mT, take frame rate, exposure and
pixel size from the files unless --set gives them, propose one crop for the films of a
rig, the nozzle's tip and the headspace, and write FOLDER/campaign.toml.

An existing campaign file is never overwritten. With --update, the films that it lacks
are added at its end, and the rest of its text stays. --set then applies only to those.`,
		Example: `  bubblescan init /data/beamtime --set pixel_size_mm=0.12 --set frame_rate_hz=100
  bubblescan init /data/beamtime --update`,
		Args: oneArgument("the folder with the frames"),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.file, o.messages = filepath.Join(args[0], "campaign.toml"), cmd.ErrOrStderr()
			return o.draftCampaign(cmd.Context(), args[0], cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
	addSetFlag(cmd, &o.sets)
	cmd.Flags().BoolVar(&o.update, "update", false, "add new films to the campaign file, and keep the rest of its text")
	return cmd
}

// draftCampaign writes a campaign file for the recordings in a folder, or adds to the one that is there.
func (o *initOptions) draftCampaign(ctx context.Context, folder string, in io.Reader, out io.Writer) (err error) {
	draft, known := campaign.Draft{Sets: o.sets}, knownFilms{}
	if _, absent := os.Lstat(o.file); absent == nil {
		if !o.update {
			return fmt.Errorf("%s exists, and is never overwritten; add new films to it with --update", o.file)
		}
		if draft, known, err = o.openForUpdate(ctx); err != nil {
			return err
		}
	}
	survey, err := discover.Search(ctx, o.open, folder)
	if err != nil {
		return err
	}
	known.note(survey.Groups, draft)
	chooseSequences(&draft, survey.Groups, known, o.messages)
	listLeftOut(survey, draft.Sequences, known, o.messages)
	switch {
	case len(draft.Sequences) > 0:
	case known.sequences != nil:
		say(out, "%s has all films already, and is left as it is.", o.file)
		return nil
	default:
		return fmt.Errorf("%s holds no usable sequence of TIFF or FITS frames", folder)
	}
	if err := o.settleCamera(ctx, o.file, &draft, in, o.messages); err != nil {
		return err
	}
	if err := o.examineSequences(ctx, &draft, known); err != nil {
		return err
	}
	if err := draft.Write(ctx, o.file); err != nil {
		return err
	}
	done := "Wrote"
	if known.sequences != nil {
		done = "Added " + count(len(draft.Sequences), "sequence") + " to"
	}
	say(out, "%s %s. Next:\n    bubblescan preview %s\n    bubblescan run %[3]s --out results",
		done, o.file, shellWord(o.file))
	return nil
}
