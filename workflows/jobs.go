package workflows

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/bubblescan/bubblescan/internal/run/machine"
)

// jobs shares a worker's cores and memory out among its tasks.
type jobs struct {
	count       int
	memory      int64
	limitMemory func(bytes int64) // as in Worker

	taken     chan struct{} // holds a value for each job that is not free
	freeBytes *semaphore.Weighted

	mu    sync.Mutex
	needs []int64 // the bytes of each task that is under way
}

func newJobs(w Worker) *jobs {
	j := &jobs{count: w.Jobs, memory: w.Memory, limitMemory: w.LimitMemory}
	j.taken = make(chan struct{}, j.count)
	j.freeBytes = semaphore.NewWeighted(j.bytesForAll())
	return j
}

// bytesForAll is never 0, so that one task can run in however little memory.
func (j *jobs) bytesForAll() int64 { return max(j.memory-machine.BaseBytes, 1) }

// A handoff passes a job from one task of a run to the next, with the time at which the run's turn
// ends.
type handoff chan time.Time

// await waits until a job is free for a task of the handoff's run, and the other tasks leave so many bytes.
//
// Tasks get free jobs in the order of their arrival. Only a few tasks of each run wait on this worker,
// however many wait at the head. A run that gets a job keeps it for a turn, which is as long as the run
// had to wait. Otherwise each short stage of a small campaign would wait for another long task of a
// large one.
func (j *jobs) await(ctx context.Context, run handoff, need int64) (release func(), err error) {
	const longestTurn = 10 * time.Second // about a long task
	arrived := time.Now()
	var turnEnds time.Time
	select {
	case j.taken <- struct{}{}:
		turnEnds = time.Now().Add(min(time.Since(arrived), longestTurn))
	case turnEnds = <-run:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	granted := min(need, j.bytesForAll())
	if err := j.freeBytes.Acquire(ctx, granted); err != nil {
		<-j.taken
		return nil, err
	}
	j.add(need)
	return func() {
		j.remove(need)
		j.freeBytes.Release(granted)
		go j.handOn(run, turnEnds)
	}, nil
}

// handOn gives a job to the run's next task if that comes soon and within the turn, and else frees the job.
func (j *jobs) handOn(run handoff, turnEnds time.Time) {
	const timeout = 500 * time.Millisecond // ample for the head to start the next stage
	if left := time.Until(turnEnds); left > 0 {
		select {
		case run <- turnEnds:
			return
		case <-time.After(min(left, timeout)):
		}
	}
	<-j.taken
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
