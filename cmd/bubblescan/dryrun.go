package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/bubblescan/bubblescan/internal/dryrun"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// printDryRun says what a run would do, and leaves nothing written. The plan took so long to make.
func (o *runOptions) printDryRun(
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
	e, err := dryrun.Run(ctx, p, dryrun.Options{
		Open:      o.open,
		Results:   folder,
		Jobs:      jobs,
		OnCluster: o.cluster.File != "",
		Counted:   func(done map[int]int) error { return printParts(out, p, done) },
	})
	if err != nil {
		return err
	}
	seconds := max(planning.Seconds()+e.Seconds, 1)
	memory := min(machine.ProgramBytes+max(listingBytes, e.MemoryBytes), bound)
	say(out, "time     about %s, with %s on this machine", duration(seconds), count(jobs, "job"))
	say(out, "memory   about %s, at most %s", byteCount(memory), byteCount(bound))
	say(out, "disk     about %s", byteCount(int64(e.DiskBytes)))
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
		warnings, err := dryrun.CheckHeaders(ctx, o.open, p, part)
		warnings = warning.Accept(warnings, part.Sequence.AcceptWarnings)
		printWarnings(messages, warnings...)
		if err != nil {
			return nil, fmt.Errorf("sequence %q: %w", part.Name, err)
		}
		printed = append(printed, warnings...)
	}
	return printed, nil
}
