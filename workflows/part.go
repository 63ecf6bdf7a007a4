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

// A partRun hands out the tasks of one part. Retrying them can take more events than a history holds, so all that
// must last is in the cursor.
type partRun struct {
	options      cluster.Options
	part         plan.Schedule
	at           cluster.PartCursor
	frameProbes  workflow.Semaphore // has a place for each probe of a single frame
	awaitsUpload bool               // an activity does that
}

// partWorkflow walks the graph of one part's tasks: those of a sequence, a set of darks or flats, or the finish.
func partWorkflow(ctx workflow.Context, o cluster.Options, part plan.Schedule, from cluster.PartCursor) error {
	p := &partRun{options: o, part: part, at: from}
	framesAtOnce := int64(8) // a worker probes such a frame alone, so more would mostly be handed back
	if p.isLegacy() {
		framesAtOnce = 1
	}
	p.frameProbes = workflow.NewSemaphore(ctx, framesAtOnce)
	if err := runPool(ctx, cluster.TasksAtOnce, p.next); err != nil || p.at.Walk.IsDone(part) {
		return err
	}
	return workflow.NewContinueAsNewError(ctx, partName, o, part, p.at)
}

// isLegacy reports whether the history is of a release, which probed frame after frame and named no activity.
func (p *partRun) isLegacy() bool { return p.options.Algorithm == 0 }

func (p *partRun) next() poolItem {
	if open := p.at.Next(p.part); open != nil {
		return func(ctx workflow.Context) error { return p.try(ctx, open) }
	}
	if p.awaitsUpload || !p.at.AwaitsUpload(p.part) {
		return nil
	}
	p.awaitsUpload = true
	return func(ctx workflow.Context) error {
		defer func() { p.awaitsUpload = false }()
		stage := p.part.Stages[0]
		first := plan.Task{Run: p.options.Run, Part: p.part.Part, Kind: stage.Kind, Index: p.at.Uploaded}
		limit := min(stage.Tasks, first.Index+cluster.TasksAtOnce)
		return control(ctx, p.options, uploadsName, first, limit).Get(ctx, &p.at.Uploaded)
	}
}

// try runs a task until it ends, it must be narrowed down, or the history is full. Temporal retries ordinary errors.
// A worker that falls silent counts as a death, and a blameless error is not counted at all.
func (p *partRun) try(ctx workflow.Context, open *cluster.OpenTask) error {
	const afterHanding = time.Second // so that the worker that handed the task back has stopped polling
	if open.Probe != nil && open.ProbeMore == 0 {
		if err := p.frameProbes.Acquire(ctx, 1); err != nil {
			return err
		}
		defer p.frameProbes.Release(1)
	}
	task := open.Task
	task.Run = p.options.Run
	redirect := "" // the queue that a worker has sent the task on to
	for historyHasRoom(ctx) {
		if open.IsDeadly() {
			return p.narrow(ctx, open, task)
		}
		err := p.attempt(ctx, task, open.ActivityID(), redirect)
		open.Attempts++
		redirect = redirectOf(err)
		timeout, timedOut := errors.AsType[*temporal.TimeoutError](err)
		switch {
		case err == nil:
			p.at.Done(open)
			return nil
		case redirect != "":
		case timedOut && timeout.TimeoutType() == enums.TIMEOUT_TYPE_SCHEDULE_TO_START:
		case timedOut:
			open.Deaths++
		case !isBlameless(err):
			return err
		default:
			if err := workflow.Sleep(ctx, afterHanding); err != nil {
				return err
			}
		}
	}
	return nil
}

// narrow replaces a task on which workers keep dying by smaller ones.
func (p *partRun) narrow(ctx workflow.Context, open *cluster.OpenTask, task plan.Task) error {
	if !open.NeedsProbes() {
		if !p.at.Narrow(open) {
			return fmt.Errorf("task %s %d: workers died again and again on it", task.Kind, task.Index)
		}
		return nil
	}
	frames, pieces := 0, 2
	if err := control(ctx, p.options, batchSizeName, task).Get(ctx, &frames); err != nil {
		return err
	}
	if p.isLegacy() {
		pieces = frames
	}
	p.at.Probe(open, frames, pieces)
	return nil
}

// isBlameless reports whether an attempt's error says nothing against its task: the task was handed back, or has
// used up its retries on a full disk or a hung file server. Either may take hours to be mended.
func isBlameless(err error) bool {
	failure, ok := errors.AsType[*temporal.ApplicationError](err)
	return ok && (failure.Type() == handedBackType || failure.Type() == storeFullType || failure.Type() == stalledType)
}

// redirectOf returns the queue that an attempt's error sends the task on to, or "" for none.
func redirectOf(err error) (queue string) {
	if failure, ok := errors.AsType[*temporal.ApplicationError](err); ok && failure.Type() == handedBackType {
		_ = failure.Details(&queue) // a plain hand-back has no details
	}
	return queue
}

// attempt hands a task to the run's workers, or to the queue redirect unless that is empty.
func (p *partRun) attempt(ctx workflow.Context, task plan.Task, id, redirect string) error {
	const (
		longestTask = 4 * time.Hour // only a task that computes or writes without end reaches it
		// The workers of that queue may have left, so after this wait the task goes back to all workers.
		longestRedirect = 2 * time.Minute
	)
	options := workflow.ActivityOptions{
		TaskQueue:           cluster.TaskQueue(task.Run.ID),
		Summary:             id,
		StartToCloseTimeout: longestTask,
		HeartbeatTimeout:    p.options.WorkerTimeout,
		RetryPolicy:         retries(handedBackType, "TemporalTimeout:Heartbeat", "TemporalTimeout:StartToClose"),
	}
	if !p.isLegacy() {
		options.ActivityID = id
	}
	if redirect != "" {
		options.TaskQueue = redirect
		options.ScheduleToStartTimeout = longestRedirect
	}
	ctx = workflow.WithActivityOptions(ctx, options)
	return workflow.ExecuteActivity(ctx, doName, task, p.part.Pixels, p.part.Name).Get(ctx, nil)
}
