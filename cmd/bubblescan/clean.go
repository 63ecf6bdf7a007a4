package main

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

type cleanOptions struct {
	access
	dryRun bool
}

func cleanCommand() *cobra.Command {
	var o cleanOptions
	cmd := &cobra.Command{
		Use:   "clean RESULTS | --cluster FILE",
		Short: "Remove cached work and uploads that no open run needs",
		Long: `With RESULTS, remove that folder's cached work. With --cluster alone, remove the
uploaded frames and the cached work in the cluster's bucket.

Results stay whole, and so does all that an open run needs. A later run does the
removed work again, and gives the same tables.`,
		Example: "  bubblescan clean results\n  bubblescan clean --cluster cluster.env --dry-run",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) == 1 && args[0] != "":
				return o.cleanFolder(cmd.Context(), args[0], cmd.OutOrStdout())
			case len(args) == 0 && o.cluster.File != "":
				return o.cleanBucket(cmd.Context(), cmd.OutOrStdout())
			}
			return usagef("name a results folder, or give --cluster to clean the cluster's bucket")
		},
	}
	cmd.Flags().BoolVar(&o.dryRun, "dry-run", false, "say what would be removed, and change nothing")
	o.addClusterFlag(cmd, clusterFlagUsage)
	return cmd
}

func (o *cleanOptions) cleanFolder(ctx context.Context, location string, out io.Writer) error {
	folder, err := results.Open(o.open, location)
	if err != nil {
		return err
	}
	cleaned, err := o.cluster.CleanFolder(ctx, folder, o.dryRun)
	o.printCleaned(out, cleaned, "cached work")
	if err != nil {
		return err
	}
	if cleaned.Needed.Objects > 0 {
		o.sayKept(out, "%s under work/ that the results need", describeAmount(cleaned.Needed))
	}
	o.sayFreed(ctx, out, folder.Location, cleaned.Removed)
	return nil
}

func (o *cleanOptions) cleanBucket(ctx context.Context, out io.Writer) error {
	cleaning, err := o.cluster.CleanBucket(ctx, o.dryRun)
	freed := cleaning.Uploads.Removed
	withResults := 0
	for _, folder := range cleaning.Folders {
		o.printCleaned(out, folder, "cached work")
		freed.Add(folder.Removed)
		if folder.Needed.Objects > 0 {
			withResults++
		}
	}
	o.printCleaned(out, cleaning.Uploads, "uploads")
	if err != nil {
		return err
	}
	if needed := cleaning.Uploads.Needed; needed.Objects > 0 {
		o.sayKept(out, "%s in %s that open runs need", describeAmount(needed), cleaning.Uploads.Location)
	}
	if withResults > 0 {
		o.sayKept(out, "the finished results in %s, for status, run and fetch to bring", count(withResults, "folder"))
	}
	o.sayFreed(ctx, out, "", freed)
	return nil
}

// printCleaned says what was removed from a folder, and what was left alone there.
func (o *cleanOptions) printCleaned(w io.Writer, c cluster.Cleaned, content string) {
	if c.Removed.Objects > 0 {
		say(w, "%s %s of %s from %s", o.verb("Removed", "Would remove"), describeAmount(c.Removed), content, c.Location)
	}
	if c.Spared != "" {
		which := "the"
		if c.Removed.Objects > 0 {
			which = "the rest of the"
		}
		o.sayKept(w, "%s %s in %s: %s", which, content, c.Location, c.Spared)
	}
	if len(c.Foreign) > 0 {
		o.sayKept(w, "what is not from bubblescan in %s: %s", c.Location, firstNames(c.Foreign))
	}
}

func (o *cleanOptions) sayKept(w io.Writer, format string, args ...any) {
	say(w, o.verb("Kept ", "Would keep ")+format, args...)
}

// sayFreed says what the removals mean for the space at a location, or in the cluster's bucket for "".
func (o *cleanOptions) sayFreed(ctx context.Context, w io.Writer, location string, removed storeio.Amount) {
	if removed.Objects == 0 {
		say(w, "There is nothing to remove.")
		return
	}
	const advice = "A lifecycle rule that expires noncurrent versions frees their space; bubblescan deletes no version."
	size := byteCount(removed.Bytes)
	switch state, err := o.cluster.Versioning(ctx, location); {
	case errors.Is(err, fs.ErrPermission):
		say(w, "That frees %s only if the bucket keeps no versions, which these keys may not ask "+
			"(s3:GetBucketVersioning). %s", size, advice)
	case err != nil:
		say(w, "That frees %s only if the bucket keeps no versions, which is not known (%s). %s", size, err, advice)
	case state == "":
		say(w, "%s %s.", o.verb("Freed", "Would free"), size)
	case state == "Suspended":
		say(w, "The bucket's versioning is suspended: of those %s, all that was written while it was on stays "+
			"as older versions. %s", size, advice)
	default:
		say(w, "That frees no space: the bucket is versioned, and keeps those %s as older versions. %s", size, advice)
	}
}

// verb chooses between the words for a real run and those for a dry run.
func (o *cleanOptions) verb(done, wouldDo string) string {
	if o.dryRun {
		return wouldDo
	}
	return done
}

func describeAmount(a storeio.Amount) string {
	return count(a.Objects, "file") + " (" + byteCount(a.Bytes) + ")"
}
