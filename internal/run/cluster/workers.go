package cluster

import (
	"context"
	"fmt"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/progress"
)

// Workers names the live workers of this algorithm version.
func (s Submission) Workers(ctx context.Context) ([]string, error) {
	// A worker polls the control queue even when all its jobs are busy, at least once a minute.
	const longestSilence = 80 * time.Second
	queue, err := s.Client.DescribeTaskQueue(ctx, ControlQueue, enums.TASK_QUEUE_TYPE_ACTIVITY)
	workers := []string{} // not nil, which status --json would print as null
	for _, poller := range queue.GetPollers() {
		if time.Since(poller.GetLastAccessTime().AsTime()) < longestSilence {
			workers = append(workers, poller.GetIdentity())
		}
	}
	slices.Sort(workers)
	return workers, err
}

// Describe returns the workers of the open run with an ID, and the tasks that are being retried.
func (s Submission) Describe(ctx context.Context, id string) (*progress.ClusterStatus, error) {
	const maxRetrying = 20 // a screenful; in an outage every task has the same cause
	workers, err := s.Workers(ctx)
	if err != nil {
		return nil, err
	}
	run := s.Folder.Run(id)
	status := &progress.ClusterStatus{Workers: workers, AwaitsUpload: !run.Has(ctx, journal.Uploaded)}
	p, err := run.Plan(ctx)
	if err != nil {
		return nil, err
	}
	for i, part := range p.Parts {
		description, err := s.Client.DescribeWorkflowExecution(ctx, PartID(id, i), "")
		if err != nil && !isNotFound(err) {
			return nil, err
		}
		for _, pending := range description.GetPendingActivities() {
			if failure := pending.GetLastFailure(); failure != nil && len(status.Retrying) < maxRetrying {
				line := fmt.Sprintf("%s: attempt %d: %s", part.Name, pending.GetAttempt(), failure.GetMessage())
				status.Retrying = append(status.Retrying, line)
			}
		}
	}
	return status, nil
}
