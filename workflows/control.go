package workflows

import (
	"context"
	"time"

	"go.temporal.io/sdk/activity"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file holds the light activities of the control queue.

func (s *shift) phases(ctx context.Context, run plan.Run) ([][]plan.Schedule, error) {
	s.runs.join(run) // sooner than the next look at the list of runs would
	ctx, end := s.light(ctx)
	defer end()
	return s.Activities.Phases(ctx, run)
}

func (s *shift) batchSize(ctx context.Context, task plan.Task) (int, error) {
	ctx, end := s.light(ctx)
	defer end()
	return s.Activities.BatchSize(ctx, task)
}

func (s *shift) abandon(ctx context.Context, run plan.Run, part int, cause string) error {
	ctx, end := s.light(ctx)
	defer end()
	return s.Activities.Abandon(ctx, run, part, cause)
}

// light sends the heartbeats of a light activity, and counts the worker as busy, until end is called.
func (s *shift) light(ctx context.Context) (beating context.Context, end func()) {
	endWork := s.idle.begin()
	beating, endBeats := s.heartbeat(ctx, nil)
	return beating, func() {
		endBeats()
		endWork(true)
	}
}

// awaitUploads waits a while for the task's frames to be uploaded. It returns the first batch from
// the task's on that is not uploaded, or limit if all before that are. The wait is no work: the
// upload may have been abandoned.
func (s *shift) awaitUploads(ctx context.Context, task plan.Task, limit int) (int, error) {
	const (
		patience = 30 * time.Second       // after which the workflow asks again, at the cost of a few events
		pause    = 300 * time.Millisecond // about the time that a batch takes to upload
	)
	ctx, end := s.heartbeat(ctx, nil)
	defer end()
	first := task.Index
	giveUp := time.After(patience)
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
