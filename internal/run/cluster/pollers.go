package cluster

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/taskqueue/v1"
	"go.temporal.io/sdk/client"
	"google.golang.org/grpc/codes"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file finds the live workers by their polls.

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
//
// Each poll goes to one of the queue's partitions, so each partition is asked. Temporal's enhanced description
// would join them, but gives a worker the time of its poll in the first partition, which may be minutes old.
func LastHeard(ctx context.Context, temporal client.Client, queue string) (map[string]time.Time, error) {
	const (
		// A worker polls the control queue even when all its jobs are busy: every 15 s on our head, which
		// forgets a worker sooner than this, and once a minute on another Temporal.
		longestSilence = 80 * time.Second
		// A server may have more than the stock number, so the next four are asked while these have pollers.
		stockPartitions = 4
	)
	heard := map[string]time.Time{}
	for first, mayHaveMore := 0, true; mayHaveMore; first += stockPartitions {
		pollers := make([][]*taskqueue.PollerInfo, stockPartitions)
		err := parallel.Each(ctx, stockPartitions, stockPartitions, func(ctx context.Context, i int) (err error) {
			pollers[i], err = pollersOf(ctx, temporal, queue, first+i)
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, poller := range slices.Concat(pollers...) {
			at := poller.GetLastAccessTime().AsTime()
			if time.Since(at) < longestSilence && at.After(heard[poller.GetIdentity()]) {
				heard[poller.GetIdentity()] = at
			}
		}
		mayHaveMore = len(slices.Concat(pollers[1:]...)) > 0
	}
	return heard, nil
}

// pollersOf returns those of one partition of a queue. A partition that is not in use has none.
func pollersOf(ctx context.Context, c client.Client, queue string, partition int) ([]*taskqueue.PollerInfo, error) {
	if partition > 0 {
		queue = fmt.Sprint("/_sys/", queue, "/", partition)
	}
	description, err := c.DescribeTaskQueue(ctx, queue, enums.TASK_QUEUE_TYPE_ACTIVITY)
	code := serviceerror.ToStatus(err).Code()
	if partition > 0 && (code == codes.InvalidArgument || code == codes.PermissionDenied) {
		return nil, nil // the server keeps its partitions to itself
	}
	return description.GetPollers(), err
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
