package cluster

import (
	"context"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A Sender uploads the frames of a task, unless they are uploaded. Activities.Upload is the one.
type Sender func(context.Context, plan.Task) error

// Upload sends the frames of the run with an ID that are on this machine, in the order of the work,
// and calls progress with the batches sent and their total.
func (s Submission) Upload(
	ctx context.Context, send Sender, id string, p *plan.Plan, progress func(sent, total int),
) error {
	const streams = 4 // so that reading, hashing and sending overlap
	var tasks []plan.Task
	for _, part := range slices.Concat(p.Phases()...) {
		if part.Uploaded {
			tasks = append(tasks, part.Batches(plan.Run{Results: s.Folder.Location, ID: id})...)
		}
	}
	var sent atomic.Int64
	uploads, sending := errgroup.WithContext(ctx)
	uploads.SetLimit(streams)
	for _, task := range tasks {
		uploads.Go(func() error {
			if err := sending.Err(); err != nil {
				return err
			}
			if err := send(sending, task); err != nil {
				return err
			}
			progress(int(sent.Add(1)), len(tasks))
			return nil
		})
	}
	if err := uploads.Wait(); err != nil {
		return err
	}
	return s.Folder.Run(id).Mark(ctx, journal.Uploaded)
}
