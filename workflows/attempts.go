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

// This file retries one bundle until it ends, however many workers die on it. That can take more events
// than a workflow's history holds. So the bundle's whole state is a cluster.OpenTask, which the
// workflow passes on when it continues as new.

// How many workers may die on a batch, on a single frame and on any other task before that is taken for
// the cause. Pre-empted workers can get a good batch probed frame by frame, which only costs time. A
// frame is recorded as failed, so that takes more deaths.
const (
	deathsOfBatch = 2
	deathsOfFrame = 3
	deathsOfOther = 8
)

var (
	// errWorkersDied is the outcome of a task with which too many workers died.
	errWorkersDied = errors.New("workers died again and again on it")
	// errHistoryFull is the outcome of a task that must go on in the workflow's next run.
	errHistoryFull = errors.New("the history is full")
)

// finishBundle works on a bundle until it has ended, or returns errHistoryFull.
func (s stageRun) finishBundle(ctx workflow.Context, open *cluster.OpenTask) error {
	if open.More > 0 && !open.Singly {
		bundle := s.task(open)
		bundle.More = open.More
		if err := s.try(ctx, open, bundle, deathsOfBatch); !errors.Is(err, errWorkersDied) {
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
		if err := s.try(ctx, open, task, deathsOfBatch); !errors.Is(err, errWorkersDied) {
			return err
		}
		if err := control(ctx, s.options, batchSizeName, task).Get(ctx, &open.Frames); err != nil {
			return err
		}
	}
	return s.probeFrames(ctx, open)
}

// probeFrames finishes a batch on which workers keep dying. It tries each frame alone, and then has the
// batch done with the frames that kill workers recorded as failed.
func (s stageRun) probeFrames(ctx workflow.Context, open *cluster.OpenTask) error {
	if err := s.probings.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.probings.Release(1)
	for ; open.Probed < open.Frames; open.Probed++ {
		probe := s.task(open)
		probe.Probe = new(open.Probed)
		err := s.try(ctx, open, probe, deathsOfFrame)
		if errors.Is(err, errWorkersDied) {
			open.Killers = append(open.Killers, open.Probed)
		} else if err != nil {
			return err
		}
	}
	for {
		task := s.task(open)
		task.Killers = open.Killers
		err := s.try(ctx, open, task, deathsOfOther)
		if !errors.Is(err, errWorkersDied) || len(open.Killers) == open.Frames {
			return err
		}
		open.Killers = make([]int, open.Frames) // no single frame is at fault, so all are given up
		for i := range open.Killers {
			open.Killers[i] = i
		}
	}
}

// try runs a task until it ends, or so many workers have died on it. Temporal retries ordinary errors.
// A worker that falls silent counts as a death, and a blameless error is not counted at all.
func (s stageRun) try(ctx workflow.Context, open *cluster.OpenTask, task plan.Task, deaths int) error {
	const afterHanding = time.Second // so that the worker that handed the task back has stopped polling
	redirect := ""                   // the queue that a worker has sent the task on to
	for open.Deaths < deaths {
		if !historyHasRoom(ctx) {
			return errHistoryFull
		}
		err := s.attempt(ctx, task, redirect)
		redirect = redirectOf(err)
		timeout, timedOut := errors.AsType[*temporal.TimeoutError](err)
		switch {
		case redirect != "":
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
	return fmt.Errorf("task %s %d: %w", task.Kind, task.Index, errWorkersDied)
}

// isBlameless reports whether an attempt's error says nothing against its task: the task was handed
// back, or has used up its retries on a full disk. A full disk may take hours to be cleared.
func isBlameless(err error) bool {
	failure, ok := errors.AsType[*temporal.ApplicationError](err)
	return ok && (failure.Type() == handedBackType || failure.Type() == storeFullType)
}

// redirectOf returns the queue that an attempt's error sends the task on to, or "" for none.
func redirectOf(err error) (queue string) {
	if failure, ok := errors.AsType[*temporal.ApplicationError](err); ok && failure.Type() == handedBackType {
		_ = failure.Details(&queue) // a plain hand-back has no details
	}
	return queue
}

// attempt hands a task to the run's workers, or to the queue redirect unless that is empty.
func (s stageRun) attempt(ctx workflow.Context, task plan.Task, redirect string) error {
	const (
		longestTask = 4 * time.Hour // only a task that hangs on a live worker reaches it
		// The workers of that queue may have left, so after this wait the task goes back to all
		// workers.
		longestRedirect = 2 * time.Minute
	)
	options := workflow.ActivityOptions{
		TaskQueue:           cluster.TaskQueue(s.options.Run.ID),
		Summary:             fmt.Sprint(task.Kind, " ", task.Index),
		StartToCloseTimeout: longestTask,
		HeartbeatTimeout:    s.options.WorkerTimeout,
		RetryPolicy:         retries(handedBackType, "TemporalTimeout:Heartbeat", "TemporalTimeout:StartToClose"),
	}
	if redirect != "" {
		options.TaskQueue = redirect
		options.ScheduleToStartTimeout = longestRedirect
	}
	ctx = workflow.WithActivityOptions(ctx, options)
	return workflow.ExecuteActivity(ctx, doName, task, s.part.Pixels).Get(ctx, nil)
}
