package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// rehearse says what a run would do, and leaves nothing written. The plan took so long to make.
func (o *runOptions) rehearse(
	ctx context.Context, folder *results.Folder, p *plan.Plan, planning time.Duration, out, messages io.Writer,
) error {
	listingBytes := machine.InUse()
	jobs, err := o.chooseJobs(p.Pixels(), messages)
	if err != nil {
		return err
	}
	bound := machine.Bytes(jobs, p.Pixels())
	machine.Confine(bound)
	if err := folder.CheckWritable(ctx); err != nil {
		return err
	}
	warnings, err := o.checkFiles(ctx, p, messages)
	if err != nil {
		return err
	}
	temporary, err := os.MkdirTemp("", "bubblescan-dry-run-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(temporary) }()
	scratch, err := results.Open(o.open, temporary)
	if err != nil {
		return err
	}
	done, err := o.framesDone(ctx, folder, scratch.Store, p)
	if err != nil {
		return err
	}
	if err := printParts(out, p, done); err != nil {
		return err
	}
	tried, err := o.try(ctx, p, jobs, scratch)
	if err != nil {
		return err
	}
	e := tried.estimate(p, done, jobs)
	seconds := max(planning.Seconds()+e.seconds, 1)
	memory := min(machine.ProgramBytes+max(listingBytes, e.memoryBytes), bound)
	say(out, "time     about %s, with %s on this machine", duration(seconds), count(jobs, "job"))
	say(out, "memory   about %s, at most %s", byteCount(memory), byteCount(bound))
	say(out, "disk     about %s", byteCount(int64(e.diskBytes)))
	return o.enforceStrict(warning.AnyUnaccepted(append(warnings, p.Warnings()...)) || o.lacksMemory)
}

func printParts(out io.Writer, p *plan.Plan, done map[int]int) error {
	columns := newColumns(out)
	fmt.Fprintln(columns, "sequence\tframes\tsize\talready done")
	for i, part := range p.Parts {
		if part.Images != nil {
			name, size := printable(part.Name), part.Images.Size
			fmt.Fprintf(columns, "%s\t%d\t%d × %d\t%d\n", name, part.Images.Count, size.X, size.Y, done[i])
		}
	}
	return columns.Flush()
}

// checkFiles prints the warnings about a plan's files, and returns them.
func (o *runOptions) checkFiles(ctx context.Context, p *plan.Plan, messages io.Writer) ([]warning.Warning, error) {
	printed := planWarnings(p)
	printWarnings(messages, printed...)
	for _, part := range p.Parts {
		if part.Sequence == nil {
			continue
		}
		warnings, err := o.checkHeaders(ctx, p, part)
		warnings = warning.Accept(warnings, part.Sequence.AcceptWarnings)
		printWarnings(messages, warnings...)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", describePart(part), err)
		}
		printed = append(printed, warnings...)
	}
	return printed, nil
}

// framesDone returns, for each part, the frames that a run would skip.
func (o *runOptions) framesDone(
	ctx context.Context, folder *results.Folder, scratch storage.Store, p *plan.Plan,
) (map[int]int, error) {
	if record, err := journal.Latest(ctx, folder.Store); err == nil && record.Remote != "" && o.cluster.File != "" {
		folder, err = results.Open(o.open, record.Remote)
		if err != nil {
			return nil, err
		}
	}
	return activities.New(o.open).FramesDone(ctx, folder, scratch, p)
}

// checkHeaders reads the header of every frame of a sequence, and returns warnings of the frames that
// will fail. If all will, that is an error.
func (o *runOptions) checkHeaders(
	ctx context.Context, p *plan.Plan, part plan.Part,
) (warnings []warning.Warning, err error) {
	const maxNamed = 10 // as many as a run names
	location := storepath.Unescape(part.Images.Location)
	store, err := o.open(location)
	if err != nil {
		return nil, err
	}
	files := source.Set{Location: location, Folder: source.NewFolder(store, location)}
	files.Size, files.Decoding = part.Images.Size, part.Images.Decoding
	bad := 0
	for batch, err := range p.Batches(part.Images) {
		for _, frame := range batch {
			if err := files.Check(ctx, frame); err != nil {
				bad++
				warnings = append(warnings, warning.New(warning.UnreadableFrames,
					"%s: %s will fail: %s", part.Name, frame, err))
			}
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		warnings = warnings[:min(bad, maxNamed)]
	}
	if bad > maxNamed {
		warnings = append(warnings, warning.New(warning.UnreadableFrames, "%s: and %d more", part.Name, bad-maxNamed))
	}
	if bad == part.Images.Count {
		return warnings, errors.New("none of its frames can be read")
	}
	return warnings, nil
}
