package workflows

import (
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file sees one bundle through, however many workers die with it. That can take more events than
// a history holds, so all that is known of the bundle lies in a cluster.OpenTask, which a workflow can
// pass on as it continues as new.

// How often a worker may die with a task before the task is suspected. Pre-emption
// can bring an innocent batch to narrowing, which only costs time; a frame is
// blamed only after more.
const (
	deathsOfBatch = 2
	deathsOfFrame = 3
	deathsOfOther = 8
)

var (
	// errDeadly is the outcome of a task with which too many workers died.
	errDeadly = errors.New("workers died again and again on it")
	// errNoRoom is the outcome of a task that must go on in the workflow's next run.
	errNoRoom = errors.New("the history is full")
)

// finish works on a bundle until it has ended, or the history has no more room.
func (s stageRun) finish(ctx workflow.Context, open *cluster.OpenTask) (ended bool, err error) {
	err = s.finishBundle(ctx, open)
	if errors.Is(err, errNoRoom) {
		return false, nil
	}
	return true, err
}

func (s stageRun) finishBundle(ctx workflow.Context, open *cluster.OpenTask) error {
	if open.More > 0 && !open.Singly {
		bundle := s.task(open)
		bundle.More = open.More
		if err := s.try(ctx, open, bundle, deathsOfBatch); !errors.Is(err, errDeadly) {
			return err
		}
		open.Singly = true
	}
	for {
		if err := s.finishTask(ctx, open); err != nil || open.More == 0 {
			return err
		}
		*open = cluster.OpenTask{Index: open.Index + 1, More: open.More - 1, Singly: true}
	}
}

// task returns the first task of a bundle, alone.
func (s stageRun) task(open *cluster.OpenTask) plan.Task {
	return plan.Task{Run: s.options.Run, Part: s.part.Part, Kind: s.kind, Index: open.Index}
}

func (s stageRun) finishTask(ctx workflow.Context, open *cluster.OpenTask) error {
	task := s.task(open)
	if !task.Kind.ReadsFrames() {
		return s.try(ctx, open, task, deathsOfOther)
	}
	if open.Frames == 0 {
		if err := s.try(ctx, open, task, deathsOfBatch); !errors.Is(err, errDeadly) {
			return err
		}
		if err := control(ctx, s.options, batchSizeName, task).Get(ctx, &open.Frames); err != nil {
			return err
		}
	}
	return s.narrowDown(ctx, open)
}

// narrowDown finishes a batch that keeps killing its worker. It tries each frame alone, and then
// has the batch done with the deadly frames recorded as failed.
func (s stageRun) narrowDown(ctx workflow.Context, open *cluster.OpenTask) error {
	if err := s.narrowings.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.narrowings.Release(1)
	for ; open.Probed < open.Frames; open.Probed++ {
		probe := s.task(open)
		probe.Probe = new(open.Probed)
		err := s.try(ctx, open, probe, deathsOfFrame)
		if errors.Is(err, errDeadly) {
			open.Killers = append(open.Killers, open.Probed)
		} else if err != nil {
			return err
		}
	}
	for {
		task := s.task(open)
		task.Killers = open.Killers
		err := s.try(ctx, open, task, deathsOfOther)
		if !errors.Is(err, errDeadly) || len(open.Killers) == open.Frames {
			return err
		}
		open.Killers = make([]int, open.Frames) // no single frame is at fault, so all are given up
		for i := range open.Killers {
			open.Killers[i] = i
		}
	}
}

// try runs a task until it ends, or so many workers have died with it. Temporal retries ordinary
// errors. A worker's silence is counted here, and a blameless error is not counted at all.
func (s stageRun) try(ctx workflow.Context, open *cluster.OpenTask, task plan.Task, deaths int) error {
	const afterHanding = time.Second // so that the worker that handed the task back has stopped polling
	detour := ""                     // the queue that a worker has sent the task on to
	for open.Deaths < deaths {
		if !hasRoom(ctx) {
			return errNoRoom
		}
		err := s.attempt(ctx, task, detour)
		detour = detourOf(err)
		timeout, timedOut := errors.AsType[*temporal.TimeoutError](err)
		switch {
		case detour != "":
		case timedOut && timeout.TimeoutType() == enums.TIMEOUT_TYPE_SCHEDULE_TO_START:
		case timedOut:
			open.Deaths++
		case isBlameless(err):
			if err := workflow.Sleep(ctx, afterHanding); err != nil {
				return err
			}
		default:
			open.Deaths = 0
			return err
		}
	}
	open.Deaths = 0
	return fmt.Errorf("task %s %d: %w", task.Kind, task.Index, errDeadly)
}

// isBlameless reports whether an attempt's error says nothing against its task: the task was handed
// back, or has used up its retries on a full disk. Somebody will free that, perhaps only in the morning.
func isBlameless(err error) bool {
	failure, ok := errors.AsType[*temporal.ApplicationError](err)
	return ok && (failure.Type() == handedBackType || failure.Type() == storeFullType)
}

// detourOf returns the queue that an attempt's error sends the task on to, or "" for none.
func detourOf(err error) (queue string) {
	if failure, ok := errors.AsType[*temporal.ApplicationError](err); ok && failure.Type() == handedBackType {
		_ = failure.Details(&queue) // a plain hand-back has no details
	}
	return queue
}

// attempt hands a task to the run's workers, or to those of a detour's queue.
func (s stageRun) attempt(ctx workflow.Context, task plan.Task, detour string) error {
	const (
		longestTask = 4 * time.Hour // only a task that hangs on a live worker reaches it
		// The workers of a detour may have left, so after this wait the task goes back to all.
		longestDetour = 2 * time.Minute
	)
	options := workflow.ActivityOptions{
		TaskQueue:           cluster.TaskQueue(s.options.Run.ID),
		Summary:             fmt.Sprint(task.Kind, " ", task.Index),
		StartToCloseTimeout: longestTask,
		HeartbeatTimeout:    s.options.WorkerTimeout,
		RetryPolicy:         retries(handedBackType, "TemporalTimeout:Heartbeat", "TemporalTimeout:StartToClose"),
	}
	if detour != "" {
		options.TaskQueue = detour
		options.ScheduleToStartTimeout = longestDetour
	}
	ctx = workflow.WithActivityOptions(ctx, options)
	return workflow.ExecuteActivity(ctx, doName, task, s.part.Pixels, s.part.HasLegs).Get(ctx, nil)
}
