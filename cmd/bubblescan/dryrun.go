package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
)

// rehearse says what a run would do, and writes nothing.
func (o *runOptions) rehearse(ctx context.Context, folder *results.Folder, p *plan.Plan, out, messages io.Writer) error {
	jobs, err := o.fit(p.Pixels(), messages)
	if err := cmp.Or(err, folder.CheckWritable(ctx)); err != nil {
		return err
	}
	done, err := o.framesDone(ctx, folder, p)
	if err != nil {
		return err
	}
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "sequence\tframes\tsize\talready done")
	var seconds, disk float64
	for i, part := range p.Parts {
		if part.Images == nil {
			continue
		}
		size, left := part.Images.Size, float64(part.Images.Count-done[i])
		fmt.Fprintf(columns, "%s\t%d\t%d × %d\t%d\n", printable(part.Name), part.Images.Count, size.X, size.Y, done[i])
		if part.Sequence == nil { // averaging takes about 2 ns a pixel, and leaves a float image for each task
			seconds, disk = seconds+left*2e-9*float64(size.X*size.Y), disk+float64((part.Stages[0].Tasks+1)*4*size.X*size.Y)
			continue
		}
		each, bubbles, err := o.tryFrames(ctx, *part.Sequence, messages)
		if err != nil {
			return fmt.Errorf("sequence %q: %w", part.Name, err)
		}
		// As measured on drawn frames: the pictures and the report, then each frame and bubble in work/ and the tables.
		seconds, disk = seconds+left*each, disk+3e6+float64(part.Images.Count)*(250+6000*bubbles)
	}
	if err := columns.Flush(); err != nil {
		return err
	}
	fmt.Fprintf(out, "time     about %s, with %s on this machine\nmemory   at most %s\ndisk     about %s\n",
		duration(max(seconds/float64(min(jobs, machine.Cores())), 1)), count(jobs, "job"), humanize.IBytes(uint64(machine.Bytes(jobs, p.Pixels()))), humanize.IBytes(uint64(disk)))
	return nil
}

func (o *runOptions) framesDone(ctx context.Context, folder *results.Folder, p *plan.Plan) (map[int]int, error) {
	if record, err := folder.Record(ctx); err == nil && record.Remote != "" && o.clusterFile != "" {
		if folder, err = results.Open(o.open, record.Remote); err != nil {
			return nil, err
		}
	}
	temporary, err := os.MkdirTemp("", "bubblescan-dry-run-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(temporary) }()
	scratch, err := o.open(temporary)
	if err != nil {
		return nil, err
	}
	return activities.New(o.open).FramesDone(ctx, folder, scratch, p)
}

// tryFrames checks every frame's header, and detects in a few. It returns the seconds and the bubbles for each frame.
func (o *runOptions) tryFrames(ctx context.Context, s campaign.Sequence, messages io.Writer) (seconds, bubbles float64, err error) {
	r, err := recording.Open(ctx, o.open, s)
	if err != nil {
		return 0, 0, err
	}
	for _, warning := range r.Frames.Warnings {
		fmt.Fprintln(messages, printable("warning: "+s.Name+": "+warning))
	}
	bad := 0
	for _, frame := range r.Frames.Frames {
		if err := r.Frames.Check(ctx, frame); err != nil && ctx.Err() == nil {
			if bad++; bad <= 10 {
				fmt.Fprintln(messages, printable(fmt.Sprintf("warning: %s: %s will fail: %s", s.Name, frame, err)))
			}
		}
	}
	if bad > 10 {
		fmt.Fprintf(messages, "warning: %s: and %d more\n", printable(s.Name), bad-10)
	}
	calibration, err := r.Calibration(ctx, 4)
	if err != nil {
		return 0, 0, err
	}
	var detector pipeline.Detector
	var frames float64
	began := time.Now()
	err = r.Sample(ctx, r.Frames, 8, func(m pipeline.Image) error {
		found, err := detector.Detect(m, calibration, s.Settings)
		frames, bubbles = frames+1, bubbles+float64(len(found.Bubbles))
		return err
	})
	return time.Since(began).Seconds() / frames, bubbles / frames, err
}
