package workflows

import (
	"context"
	"errors"
	"reflect"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/worker"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

// A service is a worker's part in one run.
type service struct {
	*shift
	run      plan.Run
	options  worker.Options
	joined   time.Time
	poller   worker.Worker // nil until the worker can help
	recorded journal.Reach // what the run's client has been told
}

// serve takes a run's tasks until ctx ends, if this worker can read any of the run's frames. While it
// cannot read all, it looks again from time to time: a file system may be mounted late.
func (s *shift) serve(ctx context.Context, run plan.Run, options worker.Options) {
	v := service{shift: s, run: run, options: options, joined: time.Now()}
	for {
		readsAll, err := v.look(ctx)
		if errors.Is(err, storage.ErrUnavailable) {
			s.idle.reset() // the run may have work
		}
		if err != nil && ctx.Err() == nil {
			s.Log.Warn("cannot look at an open run", "run", run.ID, "cause", err.Error())
		}
		if readsAll && err == nil || !sleep(ctx, cluster.SharingGrace) {
			break
		}
	}
	<-ctx.Done()
	if v.poller != nil {
		v.poller.Stop()
	}
}

// look finds out which of the run's frames the worker can read, and acts on that.
func (v *service) look(ctx context.Context) (readsAll bool, err error) {
	reach, err := v.Activities.Reach(ctx, v.run)
	if err != nil {
		return false, err
	}
	if reach.CanHelp() && v.poller == nil {
		poller, err := v.taskPoller()
		if err == nil {
			err = poller.Start()
		}
		if err != nil {
			return false, err
		}
		v.poller = poller
	}
	readsAll = len(reach.Unreadable) == 0
	reach.Lasting = time.Since(v.joined) >= cluster.SharingGrace
	if reach.InPlace == 0 || reflect.DeepEqual(reach, v.recorded) {
		return readsAll, nil
	}
	if !reflect.DeepEqual(reach.Unreadable, v.recorded.Unreadable) {
		for part, cause := range reach.Unreadable {
			v.Log.Warn("frames left to other workers", "run", v.run.ID, "part", part, "cause", cause)
		}
	}
	if err := v.Activities.RecordReach(ctx, v.run, v.options.Identity, reach); err != nil {
		return false, err
	}
	v.recorded = reach
	return readsAll, nil
}

func (v *service) taskPoller() (worker.Worker, error) {
	// A poll is short beside a task, so one serves several jobs. Each is an open request to the head.
	const jobsPerPoll, fewestPolls, mostPolls = 4, 2, 16
	fixed, err := worker.NewFixedSizeTuner(worker.FixedSizeTunerOptions{NumActivitySlots: v.Jobs})
	if err != nil {
		return nil, err
	}
	slots := &pausingSlots{SlotSupplier: fixed.GetActivityTaskSlotSupplier()}
	options := v.options
	options.DisableWorkflowWorker = true
	options.Tuner = activityTuner{fixed, slots}
	options.MaxConcurrentActivityTaskPollers = min(max(v.Jobs/jobsPerPoll, fewestPolls), mostPolls)
	poller := worker.New(v.Client, cluster.TaskQueue(v.run.ID), options)
	do := func(ctx context.Context, bundle plan.Task, pixels int, hasLegs bool) error {
		err := v.task(ctx, bundle, pixels, hasLegs)
		slots.note(plan.IsOutOfReach(err))
		return forWorkflow(err)
	}
	poller.RegisterActivityWithOptions(do, activity.RegisterOptions{Name: doName})
	return poller, nil
}

// An activityTuner replaces the slots for activities in another tuner.
type activityTuner struct {
	worker.WorkerTuner
	slots worker.SlotSupplier
}

func (t activityTuner) GetActivityTaskSlotSupplier() worker.SlotSupplier { return t.slots }

// pausingSlots delays a worker's polls after tasks whose frames it could not read. A worker that shares
// only some of a run's folders would otherwise hand the same tasks back as fast as the head can bear.
type pausingSlots struct {
	worker.SlotSupplier

	mu    sync.Mutex
	pause time.Duration
}

// note doubles the pause for each task in a row that was out of reach.
func (p *pausingSlots) note(wasOutOfReach bool) {
	const shortest, longest = 50 * time.Millisecond, 5 * time.Second // about a poll, and about a task
	p.mu.Lock()
	defer p.mu.Unlock()
	if wasOutOfReach {
		p.pause = min(max(2*p.pause, shortest), longest)
	} else {
		p.pause = 0
	}
}

func (p *pausingSlots) ReserveSlot(ctx context.Context, info worker.SlotReservationInfo) (*worker.SlotPermit, error) {
	permit, err := p.SlotSupplier.ReserveSlot(ctx, info)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	pause := p.pause
	p.mu.Unlock()
	sleep(ctx, pause)
	return permit, nil
}
