package workflows

import (
	"context"
	"time"

	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// The names in this file are part of the public API. They forward to package cluster.

// A Submission is the runs of a cluster into one results folder, of which only one is open at a time.
type Submission struct {
	Client client.Client   // connected to the cluster's Temporal
	Folder *results.Folder // on S3
}

// ErrOtherRun is the error of Start while a run of another plan is under way.
var ErrOtherRun = cluster.ErrOtherRun

// Latest returns the folder's latest run. Its ID is empty if Temporal knows none.
func (s Submission) Latest(ctx context.Context) (journal.Record, error) {
	return cluster.Submission(s).Latest(ctx)
}

// Start starts a run of the plan, unless one is under way, or has ended with
// nothing left to try. It returns that run, and whether it is new.
func (s Submission) Start(
	ctx context.Context, p *plan.Plan, workerTimeout time.Duration,
) (record journal.Record, started bool, err error) {
	return cluster.Submission(s).Start(ctx, p, workerTimeout)
}

// Upload sends the frames that are on this machine, in the order of the work,
// and calls progress with the batches sent and their total.
func (s Submission) Upload(
	ctx context.Context, a *activities.Activities, id string, p *plan.Plan, progress func(sent, total int),
) error {
	return cluster.Submission(s).Upload(ctx, a.Upload, id, p, progress)
}

// Cancel ends the run at once.
func (s Submission) Cancel(ctx context.Context) error { return cluster.Submission(s).Cancel(ctx) }

// Workers names the live workers of this algorithm version.
func (s Submission) Workers(ctx context.Context) ([]string, error) {
	return cluster.Submission(s).Workers(ctx)
}

// Describe returns the workers of an open run, and the tasks that are being retried.
func (s Submission) Describe(ctx context.Context, id string) (*progress.ClusterStatus, error) {
	return cluster.Submission(s).Describe(ctx, id)
}
