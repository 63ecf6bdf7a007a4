package workflows

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"
	"golang.org/x/sync/semaphore"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Worker does the work of a cluster's runs. Set its fields, then call Run.
type Worker struct {
	Client     client.Client
	Activities *activities.Activities
	Jobs       int   // tasks at once
	Memory     int64 // bytes; fewer tasks run at once on frames too large for it
	// ExitWhenIdle ends Run after so long without work; 0 is never.
	ExitWhenIdle time.Duration
	Log          *slog.Logger
	// Finished, if not nil, is told of each attempt at a task.
	Finished func(kind string, frames, failed int, took time.Duration, err error)

	do      func(context.Context, plan.Task, func(int)) (results.Receipt, error)
	memory  *semaphore.Weighted
	probing sync.Mutex
	busy    atomic.Int64
	active  atomic.Int64 // when an activity last ended, in Unix nanoseconds
}

// Run works until ctx ends, and then hands back what it has in hand.
func (w *Worker) Run(ctx context.Context) error {
	w.do = func(ctx context.Context, task plan.Task, progress func(int)) (results.Receipt, error) {
		receipt, err := w.Activities.Do(ctx, task, progress)
		if err != nil && !plan.IsBadInput(err) { // bad input reads the same as in a local run
			err = fmt.Errorf("task %s %d: %w", task.Kind, task.Index, err)
		}
		return receipt, err
	}
	return w.run(ctx)
}

func (w *Worker) run(ctx context.Context) error {
	w.memory = semaphore.NewWeighted(w.jobMemory())
	w.active.Store(time.Now().UnixNano())
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	shared := worker.Options{
		WorkerStopTimeout: 15 * time.Second, OnFatalError: stop,
		MaxHeartbeatThrottleInterval: 250 * time.Millisecond, // beat paces them itself
		DeadlockDetectionTimeout:     time.Minute,            // every core is busy with frames
	}
	worker.SetStickyWorkflowCacheSize(4 * partsAtOnce)
	control := worker.New(w.Client, controlQueue, shared)
	registerWorkflows(control)
	w.registerControl(control)

	shared.MaxConcurrentActivityExecutionSize, shared.DisableWorkflowWorker = w.Jobs, true
	shared.MaxConcurrentActivityTaskPollers = min(max(w.Jobs/4, 2), 16)
	tasks := worker.New(w.Client, controlQueue+taskSuffix, shared)
	tasks.RegisterActivityWithOptions(w.task, activity.RegisterOptions{Name: doName})

	for _, part := range []worker.Worker{control, tasks} {
		if err := part.Start(); err != nil {
			return err
		}
		defer part.Stop()
	}
	for {
		select {
		case <-ctx.Done():
			if err := context.Cause(ctx); !errors.Is(err, context.Canceled) {
				return err
			}
			return nil
		case <-time.After(200 * time.Millisecond):
			if w.ExitWhenIdle > 0 && w.busy.Load() == 0 && time.Since(time.Unix(0, w.active.Load())) > w.ExitWhenIdle {
				w.Log.Info("idle, so exiting", "idle", w.ExitWhenIdle.String())
				return nil
			}
		}
	}
}

// A registry is a worker or a replayer.
type registry interface {
	RegisterWorkflowWithOptions(any, workflow.RegisterOptions)
}

func registerWorkflows(r registry) {
	r.RegisterWorkflowWithOptions(campaignWorkflow, workflow.RegisterOptions{Name: campaignName})
	r.RegisterWorkflowWithOptions(partWorkflow, workflow.RegisterOptions{Name: partName})
}

func (w *Worker) registerControl(r worker.ActivityRegistry) {
	r.RegisterActivityWithOptions(func(ctx context.Context, run plan.Run) ([][]plan.Schedule, error) {
		defer w.beat(ctx, nil)()
		return w.Activities.Phases(ctx, run)
	}, activity.RegisterOptions{Name: phasesName})
	r.RegisterActivityWithOptions(func(ctx context.Context, task plan.Task) (int, error) {
		defer w.beat(ctx, nil)()
		return w.Activities.BatchSize(ctx, task)
	}, activity.RegisterOptions{Name: batchSizeName})
	r.RegisterActivityWithOptions(func(ctx context.Context, run plan.Run, part int, cause string) error {
		defer w.beat(ctx, nil)()
		return w.Activities.Abandon(ctx, run, part, cause)
	}, activity.RegisterOptions{Name: abandonName})
	r.RegisterActivityWithOptions(w.awaitUploads, activity.RegisterOptions{Name: uploadsName})
}

// awaitUploads returns the first batch from the task's on, before limit, that
// is not uploaded. It waits up to half a minute for the task's own.
func (w *Worker) awaitUploads(ctx context.Context, task plan.Task, limit int) (int, error) {
	defer w.beat(ctx, nil)()
	for first, giveUp := task.Index, time.After(30*time.Second); task.Index < limit; {
		switch uploaded, err := w.Activities.IsUploaded(ctx, task); {
		case uploaded:
			task.Index++
			continue
		case err != nil || task.Index > first:
			return task.Index, err
		}
		select {
		case <-time.After(300 * time.Millisecond):
		case <-giveUp:
			return first, nil
		case <-activity.GetWorkerStopChannel(ctx):
			return first, nil
		}
	}
	return limit, nil
}

// beat counts the worker as busy, and sends heartbeats with the frames done, until end is called.
func (w *Worker) beat(ctx context.Context, frames *atomic.Int64) (end func()) {
	w.busy.Add(1)
	ticker, ended := time.NewTicker(activity.GetInfo(ctx).HeartbeatTimeout/4), make(chan struct{})
	if frames == nil {
		frames = new(atomic.Int64)
	}
	go func() {
		for {
			select {
			case <-ticker.C:
				activity.RecordHeartbeat(ctx, frames.Load())
			case <-ended:
				return
			}
		}
	}()
	return func() {
		ticker.Stop()
		close(ended)
		w.active.Store(time.Now().UnixNano())
		w.busy.Add(-1)
	}
}

func (w *Worker) jobMemory() int64 { return max(w.Memory-machine.BaseBytes, 1) }

var errHandedBack = temporal.NewApplicationErrorWithOptions("handed back", handedBackType,
	temporal.ApplicationErrorOptions{Category: temporal.ApplicationErrorCategoryBenign})

// task is the activity that does a task of the plan.
func (w *Worker) task(ctx context.Context, task plan.Task, pixels int) error {
	var frames atomic.Int64
	defer w.beat(ctx, &frames)()
	if task.Probe != nil {
		// One at a time, or a frame would be blamed for what its neighbour did.
		if !w.probing.TryLock() {
			return errHandedBack
		}
		defer w.probing.Unlock()
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		select {
		case <-activity.GetWorkerStopChannel(ctx):
			cancel(errHandedBack)
		case <-ctx.Done():
		}
	}()

	began, need := time.Now(), min(machine.JobBytes(pixels), w.jobMemory())
	var receipt results.Receipt
	err := w.memory.Acquire(ctx, need)
	if err == nil {
		defer w.memory.Release(need)
		machine.Confine(max(min(w.Memory, machine.Bytes(w.Jobs, pixels)), machine.Bytes(1, pixels)))
		receipt, err = w.do(ctx, task, func(n int) { frames.Store(int64(n)) })
	}
	if err != nil && errors.Is(context.Cause(ctx), errHandedBack) {
		err = errHandedBack
	}
	w.report(task, receipt, time.Since(began), err)
	if plan.IsBadInput(err) {
		return temporal.NewNonRetryableApplicationError(err.Error(), badInputType, nil)
	}
	return err
}

func (w *Worker) report(task plan.Task, r results.Receipt, took time.Duration, err error) {
	log := w.Log.With("run", task.Run.ID, "part", task.Part, "kind", task.Kind, "index", task.Index, "seconds", took.Round(time.Millisecond).Seconds())
	if err != nil {
		log.Warn("task not finished", "cause", err.Error())
	} else {
		log.Info("task finished", "frames", r.FramesDone, "failed", r.FramesFailed, "reused", r.Reused)
	}
	if err != nil || r.Reused || task.Kind != plan.Detect {
		r = results.Receipt{}
	}
	if w.Finished != nil {
		w.Finished(string(task.Kind), r.FramesDone, r.FramesFailed, took, err)
	}
}
