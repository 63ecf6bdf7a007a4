package runner

import (
	"context"
	"fmt"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/workflows"
)

// A Local does plans in this process.
type Local struct {
	Open storeio.Opener // gives the inputs and the results folder
	Jobs int            // tasks to work on at once; at least 1
	// Began, unless nil, is called once the run is recorded. It returns what is to be told of the progress.
	Began func() workflows.Progress
}

// Run does a plan, and keeps other runs out of the folder meanwhile. It takes the plan's Lists away.
// A run that began and did not finish gives an UnfinishedError.
func (l Local) Run(ctx context.Context, folder *results.Folder, p *plan.Plan) error {
	release, err := claim(ctx, folder)
	if err != nil {
		return err
	}
	defer release()
	removeSnapshot(ctx, folder)
	return l.RunClaimed(ctx, folder, p)
}

// RunClaimed is Run for a folder that this process holds.
func (l Local) RunClaimed(ctx context.Context, folder *results.Folder, p *plan.Plan) error {
	run, running, err := begin(ctx, folder, p)
	if err != nil {
		return err
	}
	defer run.cancel(nil)
	p.Lists = nil // the journal has them, and those of a long film are large
	progress := func(plan.Task, int, bool) {}
	if l.Began != nil {
		progress = l.Began()
	}
	id := plan.Run{Results: folder.Location, ID: run.ID}
	return run.end(running, workflows.RunLocal(running, activities.New(l.Open), id, p, l.Jobs, progress))
}

// An OnClusterError refuses a results folder for which a cluster has an open run.
type OnClusterError struct {
	Location string // of the folder
}

func (e OnClusterError) Error() string {
	return fmt.Sprintf("%s: a run on a cluster is writing to it", e.Location)
}

// claim keeps other runs out of a folder until release is called.
func claim(ctx context.Context, folder *results.Folder) (release func(), err error) {
	// The command status takes the lock for an instant, which is no reason to refuse.
	const lockPatience = 300 * time.Millisecond
	release, err = folder.Claim(ctx, lockPatience)
	if err != nil {
		return nil, err
	}
	if cluster.IsWorkingFor(ctx, folder) {
		release()
		return nil, OnClusterError{folder.Location}
	}
	return release, nil
}

// removeSnapshot takes away what a watch has shown, be it this process's or one that was killed.
func removeSnapshot(ctx context.Context, folder *results.Folder) {
	ctx, cancel := afterEnd(ctx)
	defer cancel()
	_ = folder.Store.Delete(ctx, live.FileName) // status sees that a snapshot which stays is of no live run
}
