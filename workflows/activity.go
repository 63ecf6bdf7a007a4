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
)

// This file holds the Temporal activities of a worker: the light ones of the control queue, and task.

// heartbeat counts the worker as busy, and sends heartbeats, until end is called. They carry the
// count that frames holds, which may be nil.
func (s *shift) heartbeat(ctx context.Context, frames *atomic.Int64) (end func()) {
	const beatsPerTimeout = 4 // so that one or two may be lost
	if frames == nil {
		frames = new(atomic.Int64)
	}
	s.busy.Add(1)
	ticker := time.NewTicker(activity.GetInfo(ctx).HeartbeatTimeout / beatsPerTimeout)
	ended := make(chan struct{})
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
		s.lastActive.Store(time.Now().UnixNano())
		s.busy.Add(-1)
	}
}

func (s *shift) phases(ctx context.Context, run plan.Run) ([][]plan.Schedule, error) {
	defer s.heartbeat(ctx, nil)()
	return s.Activities.Phases(ctx, run)
}

func (s *shift) batchSize(ctx context.Context, task plan.Task) (int, error) {
	defer s.heartbeat(ctx, nil)()
	return s.Activities.BatchSize(ctx, task)
}

func (s *shift) abandon(ctx context.Context, run plan.Run, part int, cause string) error {
	defer s.heartbeat(ctx, nil)()
	return s.Activities.Abandon(ctx, run, part, cause)
}

// awaitUploads waits a while for the task's frames to be uploaded. It returns the first batch from
// the task's on that is not uploaded, or limit if all before that are.
func (s *shift) awaitUploads(ctx context.Context, task plan.Task, limit int) (int, error) {
	const (
		patience = 30 * time.Second       // after which the workflow asks again, at the cost of a few events
		pause    = 300 * time.Millisecond // about the time that a batch takes to upload
	)
	defer s.heartbeat(ctx, nil)()
	first := task.Index
	giveUp := time.After(patience)
	for task.Index < limit {
		uploaded, err := s.Activities.IsUploaded(ctx, task)
		if uploaded {
			task.Index++
			continue
		}
		if err != nil || task.Index > first {
			return task.Index, err
		}
		select {
		case <-time.After(pause):
		case <-giveUp:
			return first, nil
		case <-activity.GetWorkerStopChannel(ctx):
			return first, nil
		}
	}
	return limit, nil
}

// errHandedBack tells the workflow to give the task to another worker, and to blame nobody.
var errHandedBack = temporal.NewApplicationErrorWithOptions("handed back", handedBackType,
	temporal.ApplicationErrorOptions{Category: temporal.ApplicationErrorCategoryBenign})

// task does a task of the plan, whose frames have so many pixels.
func (s *shift) task(ctx context.Context, task plan.Task, pixels int) error {
	var frames atomic.Int64
	defer s.heartbeat(ctx, &frames)()
	if task.Probe != nil {
		// One probe at a time, or a frame would be blamed for what its neighbour did.
		if !s.probing.TryLock() {
			return errHandedBack
		}
		defer s.probing.Unlock()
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

	began := time.Now()
	receipt, err := s.doWithinMemory(ctx, task, pixels, func(n int) { frames.Store(int64(n)) })
	if err != nil && errors.Is(context.Cause(ctx), errHandedBack) {
		err = errHandedBack
	}
	s.report(task, receipt, time.Since(began), err)
	if plan.IsBadInput(err) {
		return temporal.NewNonRetryableApplicationError(err.Error(), badInputType, nil)
	}
	return err
}

// doWithinMemory waits until the other tasks leave room for this one, and does it.
func (s *shift) doWithinMemory(
	ctx context.Context, task plan.Task, pixels int, progress func(int),
) (journal.Receipt, error) {
	need := min(machine.JobBytes(pixels), s.bytesForJobs())
	if err := s.jobMemory.Acquire(ctx, need); err != nil {
		return journal.Receipt{}, err
	}
	defer s.jobMemory.Release(need)
	if s.LimitMemory != nil {
		forAllJobs := min(s.Memory, machine.Bytes(s.Jobs, pixels))
		s.LimitMemory(max(forAllJobs, machine.Bytes(1, pixels)))
	}
	return s.do(ctx, task, progress)
}

// doNamed does a task, and names the task in an error. The message of bad input is left alone, so
// that it reads as in a local run.
func (s *shift) doNamed(ctx context.Context, task plan.Task, progress func(int)) (journal.Receipt, error) {
	receipt, err := s.Activities.Do(ctx, task, progress)
	if err != nil && !plan.IsBadInput(err) {
		err = fmt.Errorf("task %s %d: %w", task.Kind, task.Index, err)
	}
	return receipt, err
}

// report tells Log and Finished of an attempt.
func (s *shift) report(task plan.Task, receipt journal.Receipt, took time.Duration, err error) {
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
