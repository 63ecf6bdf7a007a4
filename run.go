package bubblescan

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/runner"
)

// RunOptions adjust a run. The zero value runs the campaign as its file says, on all cores.
type RunOptions struct {
	// Set overrides keys of the campaign file as KEY=VALUE, as the flag --set does: "bubble_diameter_mm=6".
	Set []string
	// Jobs is how many tasks to work on at once; 0 for one on each core. It is lowered to what the machine's
	// memory allows. The results do not depend on it.
	Jobs int
	// Audit also draws known bubbles into each film and measures them, as the flag --audit does. See [Results.Audit].
	Audit bool
}

// Run finds the bubbles of a campaign in this process, and writes the tables and the report to a results
// folder: a path, or s3://BUCKET/PREFIX. Frames and sequences that fail are no error: see [Results.Verdict].
//
// When ctx ends, Run stops with an error that wraps ctx's. Finished batches are kept: the next run into the
// folder, by Run or by the command, goes on from there, and redoes only what a change of settings affects.
func Run(ctx context.Context, campaignFile, resultsLocation string, options RunOptions) (*Results, error) {
	switch {
	case resultsLocation == "":
		return nil, errNoLocation
	case options.Jobs < 0:
		return nil, fmt.Errorf("RunOptions.Jobs must not be negative, and is %d", options.Jobs)
	}
	open := cluster.Access(nil).Open
	request := runner.Request{File: campaignFile, Set: options.Set, Out: resultsLocation, Open: open}
	request.Audit = options.Audit
	p, folder, err := request.Plan(ctx)
	if err != nil {
		return nil, err
	}
	jobs := machine.Jobs(cmp.Or(options.Jobs, machine.Cores()), machine.Memory(), p.Pixels())
	if err := (runner.Local{Open: open, Jobs: max(jobs, 1)}).Run(ctx, folder, p); err != nil {
		return nil, err
	}
	return read(ctx, folder)
}

// errNoLocation keeps a forgotten argument from meaning the current folder.
var errNoLocation = errors.New("the location of the results is empty: name a folder, or s3://BUCKET/PREFIX")
