package workflows

import (
	"context"
	"time"

	"go.temporal.io/sdk/activity"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file holds the short activities of the control queue.

func (s *activeWorker) phases(ctx context.Context, run plan.Run) ([][]plan.Schedule, error) {
	s.runs.join(run) // sooner than the next look at the registry would
	ctx, end := s.beginControl(ctx)
	defer end()
	if err := cluster.Announce(ctx, s.Client, run); err != nil {
		return nil, err
	}
	return s.Activities.Phases(ctx, run)
}

func (s *activeWorker) batchSize(ctx context.Context, task plan.Task) (int, error) {
	ctx, end := s.beginControl(ctx)
	defer end()
	return s.Activities.BatchSize(ctx, task)
}

func (s *activeWorker) abandon(ctx context.Context, run plan.Run, part int, cause string) error {
	ctx, end := s.beginControl(ctx)
	defer end()
	return s.Activities.Abandon(ctx, run, part, cause)
}

// beginControl sends the heartbeats of such an activity, and counts the worker as busy, until end is
// called.
func (s *activeWorker) beginControl(ctx context.Context) (alive context.Context, end func()) {
	endWork := s.idle.begin()
	alive, endBeats := s.heartbeat(ctx, nil)
	return alive, func() {
		endBeats()
		endWork(true)
	}
}

// awaitUploads waits a while for the task's frames to be uploaded. It returns the first batch from the
// task's on that is not uploaded, or limit if all batches before limit are. The wait does not count as
// work, since the upload may have been abandoned.
func (s *activeWorker) awaitUploads(ctx context.Context, task plan.Task, limit int) (int, error) {
	const (
		timeout = 30 * time.Second       // after which the workflow asks again, at the cost of a few events
		pause   = 300 * time.Millisecond // about the time that a batch takes to upload
	)
	ctx, end := s.heartbeat(ctx, nil)
	defer end()
	first := task.Index
	giveUp := time.After(timeout)
	for task.Index < limit {
		uploaded, err := s.Activities.IsUploaded(ctx, task)
		if uploaded {
			s.idle.reset()
			task.Index++
			continue
		}
		if err != nil || task.Index > first {
			return task.Index, err
		}
		select {
		case <-time.After(pause):
		case <-giveUp:
			return first, nil
		case <-activity.GetWorkerStopChannel(ctx):
			return first, nil
		}
	}
	return limit, nil
}
