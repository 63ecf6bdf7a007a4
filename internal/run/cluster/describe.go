package cluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.temporal.io/api/workflow/v1"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/storage"
)

// Describe returns the workers of the open run with an ID, and what holds that run up.
func (s Submission) Describe(ctx context.Context, id string) (*progress.ClusterStatus, error) {
	run := s.Folder.Run(id)
	p, err := run.Plan(ctx)
	if err != nil {
		return nil, err
	}
	heard, err := LastHeard(ctx, s.Client, controlQueueOf(p.Algorithm))
	if err != nil {
		return nil, err
	}
	status := &progress.ClusterStatus{
		Algorithm:    p.Algorithm,
		InPlace:      p.IsInPlace(),
		Workers:      namesOf(heard),
		LastHeard:    heard,
		AwaitsUpload: p.HasUploads() && !run.Has(ctx, journal.Uploaded),
	}
	if len(heard) == 0 {
		status.OtherWorkers, err = s.countWorkersByVersion(ctx)
	} else {
		status.Unshared, _, err = findUnshared(ctx, run, p, status.Workers)
	}
	if err != nil {
		return nil, err
	}
	status.Retrying, err = s.retrying(ctx, p)
	if status.AwaitsUpload { // an upload that is refused is no task
		if full := s.CheckRoom(ctx); errors.Is(full, storage.ErrFull) {
			status.Retrying = append(status.Retrying, "upload: "+full.Error())
		}
	}
	return status, err
}

// retrying returns a line for each task of the open run that has failed so far, with its cause.
func (s Submission) retrying(ctx context.Context, p *plan.Plan) ([]string, error) {
	const maxLines = 20 // a screenful; in an outage every task has the same cause
	campaign, err := s.Client.DescribeWorkflowExecution(ctx, s.WorkflowID(), "")
	if err != nil && !isNotFound(err) {
		return nil, err
	}
	children := campaign.GetPendingChildren()
	ofChildren := make([][]string, len(children))
	err = parallel.Each(ctx, len(children), lookupsAtOnce, func(ctx context.Context, i int) error {
		id := children[i].GetWorkflowId()
		part, err := partOf(id)
		if isOurs := err == nil && part < len(p.Parts); !isOurs {
			return nil
		}
		description, err := s.Client.DescribeWorkflowExecution(ctx, id, "")
		if isNotFound(err) {
			return nil
		}
		ofChildren[i] = failuresOf(p.Parts[part].Name, description.GetPendingActivities())
		return err
	})
	lines := append(failuresOf(p.Campaign, campaign.GetPendingActivities()), slices.Concat(ofChildren...)...)
	return lines[:min(len(lines), maxLines)], err
}

func failuresOf(name string, activities []*workflow.PendingActivityInfo) (lines []string) {
	for _, pending := range activities {
		if failure := pending.GetLastFailure(); failure != nil {
			lines = append(lines, fmt.Sprintf("%s: attempt %d: %s", name, pending.GetAttempt(), failure.GetMessage()))
		}
	}
	return lines
}

// Workers names the live workers of this algorithm version.
func (s Submission) Workers(ctx context.Context) ([]string, error) {
	heard, err := LastHeard(ctx, s.Client, ControlQueue)
	return namesOf(heard), err
}

// namesOf never returns nil, which status --json would print as null.
func namesOf(heard map[string]time.Time) []string {
	return append([]string{}, slices.Sorted(maps.Keys(heard))...)
}

// LastHeard returns when each live worker of a queue last asked it for work.
func LastHeard(ctx context.Context, temporal client.Client, queue string) (map[string]time.Time, error) {
	// A worker polls the control queue even when all its jobs are busy: every 15 s on our head, which
	// forgets a worker sooner than this, and once a minute on another Temporal.
	const longestSilence = 80 * time.Second
	description, err := temporal.DescribeTaskQueue(ctx, queue, enums.TASK_QUEUE_TYPE_ACTIVITY)
	heard := map[string]time.Time{}
	for _, poller := range description.GetPollers() {
		if at := poller.GetLastAccessTime().AsTime(); time.Since(at) < longestSilence {
			heard[poller.GetIdentity()] = at
		}
	}
	return heard, err
}

// countWorkersByVersion returns the number of live workers of each algorithm version that has any.
func (s Submission) countWorkersByVersion(ctx context.Context) (map[int]int, error) {
	// Temporal cannot list its queues, so each must be asked for. The next releases will be within this.
	const laterVersions = 8
	heard := make([]map[string]time.Time, plan.Algorithm+laterVersions)
	err := parallel.Each(ctx, len(heard), len(heard), func(ctx context.Context, i int) (err error) {
		heard[i], err = LastHeard(ctx, s.Client, controlQueueOf(i+1))
		return err
	})
	counts := map[int]int{}
	for i, workers := range heard {
		if len(workers) > 0 {
			counts[i+1] = len(workers)
		}
	}
	return counts, err
}
