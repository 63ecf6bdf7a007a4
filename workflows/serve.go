package workflows

import (
	"context"
	"errors"
	"maps"
	"reflect"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/worker"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

// A runWorker is a worker's state for one run.
type runWorker struct {
	*activeWorker
	run        plan.Run
	options    worker.Options
	handoff    handoff
	hung       hungCalls
	workerList workerList
	recheck    chan struct{} // gets a value when a task's frames were out of reach

	toldOfNarrowing sync.Once

	pollers  map[string]worker.Worker // by their queues
	recorded journal.Reach            // what the run's client and the other workers have been told
	changed  time.Time                // when the worker's reach last changed
}

// serve takes a run's tasks until ctx ends, if this worker can read any of the run's frames. While it
// cannot read all, it looks again from time to time: a file system may be mounted late, or come back.
func (s *activeWorker) serve(ctx context.Context, run plan.Run, options worker.Options) {
	v := &runWorker{activeWorker: s, run: run, options: options, handoff: make(handoff)}
	v.recheck = make(chan struct{}, 1)
	v.pollers = map[string]worker.Worker{}
	for ctx.Err() == nil {
		readsAll, err := v.updateReach(ctx)
		if errors.Is(err, storage.ErrUnavailable) {
			s.idle.reset() // the run may have work
		}
		if err != nil && ctx.Err() == nil {
			s.Log.Warn("cannot look at an open run", "run", run.ID, "cause", err.Error())
		}
		if !readsAll || err != nil {
			parallel.Sleep(ctx, cluster.SharingGrace)
			continue
		}
		select {
		case <-ctx.Done():
		case <-v.recheck:
		}
	}
	// Together, or one poller would take the tasks that another hands back.
	var stopping sync.WaitGroup
	for _, poller := range v.pollers {
		stopping.Go(poller.Stop)
	}
	stopping.Wait()
}

// updateReach finds out which of the run's frames the worker can read, and acts on that.
func (v *runWorker) updateReach(ctx context.Context) (readsAll bool, err error) {
	const timeout = cluster.SharingGrace / 2 // so the client hears of this worker before it gives up
	find := func(ctx context.Context) (journal.Reach, error) { return v.Activities.Reach(ctx, v.run) }
	reach, err := pending.Watch(ctx, timeout, find)
	stall, hangs := errors.AsType[*pending.Stall](err)
	if hangs && ctx.Err() == nil {
		// The worker passes for one that reads all frames. So the client keeps the run, the parts that answer
		// go on, and the tasks of the others show what they wait for.
		v.Log.Warn("a file of an open run does not answer", "run", v.run.ID, "cause", err.Error())
		if _, err = v.adopt(ctx, journal.Reach{InPlace: 1}); err == nil {
			select {
			case <-stall.Ended:
			case <-ctx.Done():
			}
		}
	}
	if hangs || err != nil {
		return false, err
	}
	return v.adopt(ctx, reach)
}

// adopt polls the queues that suit a reach, and records it.
func (v *runWorker) adopt(ctx context.Context, reach journal.Reach) (readsAll bool, err error) {
	if reach.CanHelp() {
		err = v.poll(cluster.TaskQueue(v.run.ID))
	}
	if err != nil || reach.InPlace == 0 {
		return err == nil, err
	}
	if reach.CanHelp() {
		if err := v.poll(cluster.ReachQueue(v.run.ID, reach)); err != nil {
			return false, err
		}
	}
	return len(reach.Unreadable) == 0, v.record(ctx, reach)
}

// record writes the worker's reach to the log and to the run's journal, if the reach has changed.
func (v *runWorker) record(ctx context.Context, reach journal.Reach) error {
	if v.changed.IsZero() || !maps.Equal(reach.Unreadable, v.recorded.Unreadable) {
		v.changed = time.Now()
		for part, cause := range reach.Unreadable {
			v.Log.Warn("frames left to other workers", "run", v.run.ID, "part", part, "cause", cause)
		}
	}
	reach.Lasting = time.Since(v.changed) >= cluster.SharingGrace
	if reflect.DeepEqual(reach, v.recorded) {
		return nil
	}
	records, err := v.Activities.Journal(v.run)
	if err == nil {
		err = records.SetReach(ctx, v.options.Identity, reach)
	}
	if err == nil {
		v.recorded = reach
	}
	return err
}

// poll starts to take the tasks of a queue, unless the worker does that already.
func (v *runWorker) poll(queue string) error {
	// A poll is short beside a task, so one serves several jobs. Each is an open request to the head.
	const jobsPerPoll, fewestPolls, mostPolls = 4, 2, 16
	if v.pollers[queue] != nil {
		return nil
	}
	fixed, err := worker.NewFixedSizeTuner(worker.FixedSizeTunerOptions{NumActivitySlots: v.Jobs})
	if err != nil {
		return err
	}
	slots := &pausingSlots{SlotSupplier: fixed.GetActivityTaskSlotSupplier()}
	options := v.options
	options.DisableWorkflowWorker = true
	options.Tuner = activityTuner{fixed, slots}
	options.MaxConcurrentActivityTaskPollers = min(max(v.Jobs/jobsPerPoll, fewestPolls), mostPolls)
	poller := worker.New(v.Client, queue, options)
	do := func(ctx context.Context, bundle plan.Task, pixels int, partName string) error {
		return v.forWorkflow(ctx, bundle, v.doBundle(ctx, bundle, pixels, partName), slots)
	}
	poller.RegisterActivityWithOptions(do, activity.RegisterOptions{Name: doName})
	if err := poller.Start(); err != nil {
		return err
	}
	v.pollers[queue] = poller
	return nil
}
