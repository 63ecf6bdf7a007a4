package workflows

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/worker"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// This file is for a worker that can read only some of a run's folders, and gets a task whose frames
// lie in another.

// redirect returns the error that sends a task of a part on to workers that can read it. Without such
// workers, the task goes back to all, and this worker slows down.
func (v *runWorker) redirect(ctx context.Context, part int, slots *pausingSlots) error {
	select {
	case v.recheck <- struct{}{}:
	default:
	}
	from := activity.GetInfo(ctx).TaskQueue
	ctx, end := v.heartbeat(ctx, nil)
	defer end()
	var queues []string
	for _, other := range v.listWorkers(ctx) {
		queue := cluster.ReachQueue(v.run.ID, other)
		// This worker may have lost a file system since it recorded its reach.
		if other.CanRead(part) && queue != from {
			queues = append(queues, queue)
		}
	}
	if len(queues) == 0 {
		slots.slowDown(false)
		return errHandedBack
	}
	slots.resume()
	return handBack(queues[rand.IntN(len(queues))])
}

// A workerList keeps the answer of listWorkers for a moment, since many tasks may come in a row.
type workerList struct {
	mu      sync.Mutex
	workers []journal.Reach
	listed  time.Time
}

// listWorkers returns the reach of each live worker that takes the run's tasks, as far as that can be found out.
func (v *runWorker) listWorkers(ctx context.Context) []journal.Reach {
	const fresh = 2 * time.Second // about the time that a worker takes to join a run
	list := &v.workerList
	list.mu.Lock()
	defer list.mu.Unlock()
	if time.Since(list.listed) <= fresh {
		return list.workers
	}
	var classes []journal.Reach
	if records, err := v.Activities.Journal(v.run); err == nil {
		classes, _ = records.Classes(ctx)
	}
	list.workers = nil
	for _, class := range classes {
		heard, _ := cluster.LastHeard(ctx, v.Client, cluster.ReachQueue(v.run.ID, class))
		for range heard {
			list.workers = append(list.workers, class)
		}
	}
	list.listed = time.Now()
	return list.workers
}

// An activityTuner replaces the slots for activities in another tuner.
type activityTuner struct {
	worker.WorkerTuner
	slots worker.SlotSupplier
}

func (t activityTuner) GetActivityTaskSlotSupplier() worker.SlotSupplier { return t.slots }

// pausingSlots delays a worker's polls while it gets tasks that it can neither do nor pass on. The worker would
// otherwise hand the same tasks back as fast as the head can bear.
type pausingSlots struct {
	worker.SlotSupplier

	mu    sync.Mutex
	pause time.Duration
}

// slowDown doubles the pause. The pause stays short if the queue may also hold tasks that the worker can do.
func (p *pausingSlots) slowDown(canDoOthers bool) {
	shortest, longest := 50*time.Millisecond, 5*time.Second // about a poll, and about a task
	if canDoOthers {
		longest = time.Second
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.pause = min(max(2*p.pause, shortest), longest)
}

func (p *pausingSlots) resume() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.pause = 0
}

func (p *pausingSlots) ReserveSlot(ctx context.Context, info worker.SlotReservationInfo) (*worker.SlotPermit, error) {
	permit, err := p.SlotSupplier.ReserveSlot(ctx, info)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	pause := p.pause
	p.mu.Unlock()
	parallel.Sleep(ctx, pause)
	return permit, nil
}
