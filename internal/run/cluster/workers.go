package cluster

import (
	"context"
	"maps"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/format/parallel"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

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
