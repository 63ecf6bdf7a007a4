package workflows

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

// This file holds the one activity of a run's queues, which does a bundle of tasks.

// errHandedBack tells the workflow to give the task to another worker, and to blame nobody.
var errHandedBack = handBack()

// handBack returns an error like errHandedBack. Its one detail, if there is any, is the queue that the
// task is to go to.
func handBack(details ...any) error {
	return temporal.NewApplicationErrorWithOptions("handed back", handedBackType,
		temporal.ApplicationErrorOptions{Category: temporal.ApplicationErrorCategoryBenign, Details: details})
}

// forWorkflow returns the error of a bundle as the workflow is to see it, and sets the pace of the worker's polls.
func (v *runWorker) forWorkflow(ctx context.Context, bundle plan.Task, err error, slots *pausingSlots) error {
	if plan.IsOutOfReach(err) {
		return v.redirect(ctx, bundle.Part, slots)
	}
	if refused, ok := errors.AsType[refusal](err); ok {
		slots.slowDown(!refused.ofAllRun)
		return stalled(ctx, err)
	}
	slots.resume()
	switch {
	case errors.As(err, new(*pending.Stall)):
		return stalled(ctx, err)
	case errors.Is(err, storage.ErrFull), errors.Is(err, storage.ErrRefused): // both wait for a person
		return temporal.NewApplicationError(err.Error(), storeFullType)
	case plan.IsBadInput(err):
		return temporal.NewNonRetryableApplicationError(err.Error(), badInputType, nil)
	}
	return err
}

// An attempt is a worker's try at a bundle.
type attempt struct {
	*runWorker
	log         *slog.Logger
	calls       *pending.Calls
	isNarrowing bool // workers have died on the bundle that this is a piece of

	index, frames, stalls atomic.Int64 // as in cluster.Heartbeat
	hasJob                atomic.Bool
}

// doBundle does the tasks of a bundle in order, until one fails. Their frames have so many pixels.
func (v *runWorker) doBundle(ctx context.Context, bundle plan.Task, pixels int, partName string) (err error) {
	if err := v.hung.check(bundle.Part); err != nil {
		return err
	}
	endWork := v.idle.begin()
	defer func() { endWork(!plan.IsOutOfReach(err)) }()
	ctx, a := v.newAttempt(ctx, bundle, partName)
	ctx, endBeats := v.heartbeat(ctx, a.details)
	defer endBeats()
	if bundle.Probe != nil {
		// A single frame is probed without other probes, or it would be blamed for what its neighbour did.
		tryLock, unlock := v.probing.TryLock, v.probing.Unlock
		if bundle.ProbeMore > 0 {
			tryLock, unlock = v.probing.TryRLock, v.probing.RUnlock
		}
		if !tryLock() {
			return errHandedBack
		}
		defer unlock()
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

	release, err := v.jobs.await(ctx, v.handoff, machine.JobBytes(pixels))
	if err != nil {
		return withCause(ctx, err)
	}
	defer release()
	a.hasJob.Store(true)
	task := bundle
	for task.More = 0; task.Index <= bundle.Index+bundle.More && err == nil; task.Index++ {
		err = a.doTask(ctx, task)
	}
	return err
}

func (v *runWorker) newAttempt(ctx context.Context, bundle plan.Task, partName string) (context.Context, *attempt) {
	info := activity.GetInfo(ctx)
	label := cluster.LabelOf(info.ActivityID)
	a := &attempt{runWorker: v, isNarrowing: label.Note != ""}
	a.log = v.Log.With("run", v.run.ID, "sequence", partName, "part", bundle.Part, "kind", bundle.Kind,
		"attempt", label.Repeats+int(info.Attempt))
	if a.isNarrowing {
		a.log = a.log.With("note", label.Note)
	}
	var earlier cluster.Heartbeat
	_ = activity.GetHeartbeatDetails(ctx, &earlier) // a first attempt has none
	a.stalls.Store(int64(earlier.Stalls))
	a.index.Store(int64(bundle.Index))
	ctx, a.calls = pending.Track(ctx)
	return ctx, a
}

func (a *attempt) details() cluster.Heartbeat {
	beat := cluster.Heartbeat{
		Index: int(a.index.Load()), Frames: int(a.frames.Load()), Stalls: int(a.stalls.Load()),
		HasJob: a.hasJob.Load(), File: a.calls.File(),
	}
	if call, waits := a.calls.Oldest(); waits {
		beat.File, beat.Waits, beat.Waited = call.File, call.Verb, time.Since(call.Began)
	}
	return beat
}

// doTask does one task, and abandons it if a call has no answer. Each stall gives the next attempt more time, so
// that a slow file system gets through in the end.
func (a *attempt) doTask(ctx context.Context, task plan.Task) error {
	if err := a.hung.check(task.Part); err != nil {
		return err
	}
	a.index.Store(int64(task.Index))
	log := a.log.With("index", task.Index)
	log.Info("task started")
	began, timeout := time.Now(), activity.GetInfo(ctx).HeartbeatTimeout
	work := func(ctx context.Context) (journal.Receipt, error) {
		if a.isNarrowing {
			a.toldOfNarrowing.Do(func() { a.tellOfNarrowing(ctx) })
		}
		return a.do(ctx, task, func(frames int) { a.frames.Store(int64(frames)) })
	}
	receipt, err := pending.Watch(ctx, timeout*time.Duration(1+a.stalls.Load()), work)
	if stall, ok := errors.AsType[*pending.Stall](err); ok {
		recovered := func() { log.Info("an abandoned call has returned", "file", stall.File) }
		a.hung.add(task.Part, stall, timeout, recovered)
		a.stalls.Add(1)
		_ = a.beat(ctx, a.details) // if it is lost, the next attempt has no more time than this one
		err = fmt.Errorf("task %s %d: %s %w", task.Kind, task.Index, cluster.Identity(), err)
	}
	err = withCause(ctx, err)
	a.report(log, task, receipt, time.Since(began), err)
	return err
}

// tellOfNarrowing leaves a mark for the run's client, which would miss a short step between two looks.
func (a *attempt) tellOfNarrowing(ctx context.Context) {
	a.log.Warn("two workers in a row were lost on a task; narrowing it down by halves")
	if records, err := a.Activities.Journal(a.run); err == nil {
		_ = records.Mark(ctx, cluster.Narrowed) // a message is no reason to hold the run up
	}
}

// doNamed does a task, and names the task in an error. The message of bad input is left alone, so
// that it reads as in a local run.
func (s *activeWorker) doNamed(ctx context.Context, task plan.Task, progress func(int)) (journal.Receipt, error) {
	receipt, err := s.Activities.Do(ctx, task, progress)
	if err != nil && !plan.IsBadInput(err) {
		err = fmt.Errorf("task %s %d: %w", task.Kind, task.Index, err)
	}
	return receipt, err
}

// withCause returns errHandedBack in place of an error that the worker's stop has caused.
func withCause(ctx context.Context, err error) error {
	if err != nil && errors.Is(context.Cause(ctx), errHandedBack) {
		return errHandedBack
	}
	return err
}

// report tells the log and Finished of a task's end.
func (a *attempt) report(log *slog.Logger, task plan.Task, receipt journal.Receipt, took time.Duration, err error) {
	log = log.With("seconds", took.Round(time.Millisecond).Seconds())
	if err != nil {
		log.Warn("task not finished", "cause", err.Error())
	} else {
		log.Info("task finished",
			"frames", receipt.FramesDone, "failed", receipt.FramesFailed, "reused", receipt.Reused)
	}
	if a.Finished == nil {
		return
	}
	var detected journal.Tally
	if err == nil && !receipt.Reused && task.Kind == plan.Detect {
		detected = receipt.Tally
	}
	a.Finished(string(task.Kind), detected.FramesDone, detected.FramesFailed, took, err)
}
