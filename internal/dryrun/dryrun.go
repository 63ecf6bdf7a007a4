// Package dryrun says what a run would take, and leaves nothing written. It does all stages on excerpts of the
// plan in a temporary folder, and scales each stage's time, memory and output up to the whole plan.
package dryrun

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// maxTrialJobs shows what jobs cost each other, and keeps a trial on a large machine small.
const maxTrialJobs = 4

// Options say which run is meant.
type Options struct {
	Open      storeio.Opener  // gives the inputs and the results folder
	Results   *results.Folder // that the run would write to
	Jobs      int             // that the run would have
	OnCluster bool            // the run would reuse the work in the folder's mirror
	// Counted is given, before the trial, the frames of each part that the run would skip.
	Counted func(done map[int]int) error
}

// Run estimates the run of a plan. It takes the plan's Lists away, as a run does.
func Run(ctx context.Context, p *plan.Plan, o Options) (Estimate, error) {
	temporary, err := os.MkdirTemp("", "bubblescan-dry-run-")
	if err != nil {
		return Estimate{}, err
	}
	defer func() { _ = os.RemoveAll(temporary) }()
	scratch, err := results.Open(o.Open, temporary)
	if err != nil {
		return Estimate{}, err
	}
	done, err := o.framesDone(ctx, scratch.Store, p)
	if err != nil {
		return Estimate{}, err
	}
	if err := o.Counted(done); err != nil {
		return Estimate{}, err
	}

	jobs := min(o.Jobs, machine.Cores(), maxTrialJobs)
	share, err := p.Trial(jobs)
	if err != nil {
		return Estimate{}, err
	}
	p.Lists = nil
	tried, err := measure(ctx, o.Open, share, jobs, scratch)
	if err != nil {
		return Estimate{}, err
	}
	return tried.estimate(p, done, o.Jobs), nil
}

// framesDone returns, for each part, the frames that a run would skip.
func (o Options) framesDone(ctx context.Context, scratch storage.Store, p *plan.Plan) (map[int]int, error) {
	folder := o.Results
	if record, err := journal.Latest(ctx, folder.Store); err == nil && record.Remote != "" && o.OnCluster {
		folder, err = results.Open(o.Open, record.Remote)
		if err != nil {
			return nil, err
		}
	}
	return activities.New(o.Open).FramesDone(ctx, folder, scratch, p)
}

// CheckHeaders reads the header of every frame of a sequence, and returns warnings of the frames that
// will fail. If all will, that is an error too.
func CheckHeaders(
	ctx context.Context, open storeio.Opener, p *plan.Plan, part plan.Part,
) (warnings []warning.Warning, err error) {
	const maxNamed = 10 // as many as a run names
	location := storepath.Unescape(part.Images.Location)
	store, err := open(location)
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
