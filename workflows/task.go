package workflows

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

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

// task does a bundle of tasks, whose frames have so many pixels.
func (v *runWorker) task(ctx context.Context, bundle plan.Task, pixels int) (err error) {
	endWork := v.idle.begin()
	defer func() { endWork(!plan.IsOutOfReach(err)) }()
	var frames atomic.Int64
	ctx, endBeats := v.heartbeat(ctx, &frames)
	defer endBeats()
	if bundle.Probe != nil {
		// One probe at a time, or a frame would be blamed for what its neighbour did.
		if !v.probing.TryLock() {
			return errHandedBack
		}
		defer v.probing.Unlock()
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
	return v.doBundle(ctx, bundle, func(n int) { frames.Store(int64(n)) })
}

// withCause returns errHandedBack in place of an error that the worker's stop has caused.
func withCause(ctx context.Context, err error) error {
	if err != nil && errors.Is(context.Cause(ctx), errHandedBack) {
		return errHandedBack
	}
	return err
}

// forWorkflow returns the error of a task as the workflow is to see it.
func forWorkflow(err error) error {
	switch {
	case errors.Is(err, storage.ErrFull), errors.Is(err, storage.ErrRefused): // both wait for a person
		return temporal.NewApplicationError(err.Error(), storeFullType)
	case plan.IsBadInput(err):
		return temporal.NewNonRetryableApplicationError(err.Error(), badInputType, nil)
	}
	return err
}

// doBundle does the tasks of a bundle in order, until one fails.
func (s *activeWorker) doBundle(ctx context.Context, bundle plan.Task, progress func(int)) error {
	for i := range 1 + bundle.More {
		task := bundle
		task.Index, task.More = bundle.Index+i, 0
		began := time.Now()
		receipt, err := s.do(ctx, task, progress)
		err = withCause(ctx, err)
		s.report(task, receipt, time.Since(began), err)
		if err != nil {
			return err
		}
	}
	return nil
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

// report tells Log and Finished of an attempt.
func (s *activeWorker) report(task plan.Task, receipt journal.Receipt, took time.Duration, err error) {
	seconds := took.Round(time.Millisecond).Seconds()
	log := s.Log.With("run", task.Run.ID, "part", task.Part, "kind", task.Kind, "index", task.Index, "seconds", seconds)
	if err != nil {
		log.Warn("task not finished", "cause", err.Error())
	} else {
		log.Info("task finished",
			"frames", receipt.FramesDone, "failed", receipt.FramesFailed, "reused", receipt.Reused)
	}
	if s.Finished == nil {
		return
	}
	var detected journal.Tally
	if err == nil && !receipt.Reused && task.Kind == plan.Detect {
		detected = receipt.Tally
	}
	s.Finished(string(task.Kind), detected.FramesDone, detected.FramesFailed, took, err)
}
