package workflows

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/bubblescan/bubblescan/internal/run/machine"
)

// jobs shares a worker's cores and memory out among its tasks.
type jobs struct {
	count       int
	memory      int64
	limitMemory func(bytes int64) // as in Worker

	free      *semaphore.Weighted // in jobs
	freeBytes *semaphore.Weighted

	mu    sync.Mutex
	needs []int64 // the bytes of each task that is under way
}

func newJobs(w Worker) *jobs {
	j := &jobs{count: w.Jobs, memory: w.Memory, limitMemory: w.LimitMemory}
	j.free = semaphore.NewWeighted(int64(j.count))
	j.freeBytes = semaphore.NewWeighted(j.bytesForAll())
	return j
}

// bytesForAll is never 0, so that one task can run in however little memory.
func (j *jobs) bytesForAll() int64 { return max(j.memory-machine.BaseBytes, 1) }

// await waits until a job is free, and the other tasks leave so many bytes. Tasks are served in the
// order of their arrival, and no run has more of them here than there are jobs. So runs share the
// worker, however many tasks each has waiting at the head.
func (j *jobs) await(ctx context.Context, need int64) (release func(), err error) {
	if err := j.free.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	granted := min(need, j.bytesForAll())
	if err := j.freeBytes.Acquire(ctx, granted); err != nil {
		j.free.Release(1)
		return nil, err
	}
	j.add(need)
	return func() {
		j.remove(need)
		j.freeBytes.Release(granted)
		j.free.Release(1)
	}, nil
}

// add notes a task, and tells limitMemory what the worker needs if all jobs get its largest task.
func (j *jobs) add(need int64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.needs = append(j.needs, need)
	if j.limitMemory != nil {
		largest := slices.Max(j.needs)
		forAllJobs := min(j.memory, machine.BaseBytes+int64(j.count)*largest)
		j.limitMemory(max(forAllJobs, machine.BaseBytes+largest))
	}
}

func (j *jobs) remove(need int64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	i := slices.Index(j.needs, need)
	j.needs = slices.Delete(j.needs, i, i+1)
}
