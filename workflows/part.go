package workflows

import (
	"errors"
	"fmt"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// How often a worker may die with a task before the task is suspected. Pre-emption
// can bring an innocent batch to narrowing, which only costs time; a frame is
// blamed only after more.
const (
	deathsOfBatch = 2
	deathsOfFrame = 3
	deathsOfOther = 8
)

// partWorkflow runs the stages of one part: a sequence, a set of darks or flats, or the finish.
func partWorkflow(ctx workflow.Context, o options, part plan.Schedule, from cursor) error {
	p := partRun{o, part}
	for at := from; at.Step < len(part.Stages); at = (cursor{Step: at.Step + 1}) {
		stage := part.Stages[at.Step]
		task := func(i int) plan.Task { return plan.Task{Run: o.Run, Part: part.Part, Kind: stage.Kind, Index: i} }
		uploaded := at.Next
		gate := func(i int) (open bool, err error) {
			if i == uploaded {
				err = o.control(ctx, uploadsName, task(i), min(stage.Tasks, i+tasksAtOnce)).Get(ctx, &uploaded)
			}
			return i < uploaded, err
		}
		if !part.Uploaded || at.Step > 0 {
			gate = nil
		}
		next, err := window(ctx, at.Next, stage.Tasks, tasksAtOnce, gate, func(ctx workflow.Context, i int) error { return p.finish(ctx, task(i)) })
		if err != nil {
			return err
		}
		if next < stage.Tasks {
			return workflow.NewContinueAsNewError(ctx, partName, o, part, cursor{at.Step, next})
		}
	}
	return nil
}

type partRun struct {
	options
	plan.Schedule
}

// errDeadly is the outcome of a task with which too many workers died.
var errDeadly = errors.New("workers died again and again on it")

// finish sees a task through. Of a batch that keeps killing its worker, it
// tries each frame alone, and has those that do recorded as failed.
func (p partRun) finish(ctx workflow.Context, task plan.Task) error {
	if !task.Kind.ReadsFrames() {
		return p.try(ctx, task, deathsOfOther)
	}
	if err := p.try(ctx, task, deathsOfBatch); !errors.Is(err, errDeadly) {
		return err
	}
	var frames int
	if err := p.control(ctx, batchSizeName, task).Get(ctx, &frames); err != nil {
		return err
	}
	var killers, all []int
	for i := range frames {
		probe := task
		probe.Probe, all = &i, append(all, i)
		if err := p.try(ctx, probe, deathsOfFrame); errors.Is(err, errDeadly) {
			killers = append(killers, i)
		} else if err != nil {
			return err
		}
	}
	task.Killers = killers
	if err := p.try(ctx, task, deathsOfOther); !errors.Is(err, errDeadly) {
		return err
	}
	task.Killers = all // no single frame is at fault
	return p.try(ctx, task, deathsOfOther)
}

// try runs a task until it ends, or so many workers have died with it. Temporal
// retries ordinary errors. Silence is counted here, and handing back not at all.
func (p partRun) try(ctx workflow.Context, task plan.Task, deaths int) error {
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue: workflow.GetInfo(ctx).TaskQueueName + taskSuffix, Summary: fmt.Sprint(task.Kind, " ", task.Index),
		StartToCloseTimeout: 4 * time.Hour, HeartbeatTimeout: p.WorkerTimeout,
		RetryPolicy: retries(handedBackType, "TemporalTimeout:Heartbeat", "TemporalTimeout:StartToClose"),
	})
	for deaths > 0 {
		err := workflow.ExecuteActivity(ctx, doName, task, p.Pixels).Get(ctx, nil)
		if temporal.IsTimeoutError(err) {
			deaths--
			continue
		}
		if failure, ok := errors.AsType[*temporal.ApplicationError](err); !ok || failure.Type() != handedBackType {
			return err
		}
		if err := workflow.Sleep(ctx, time.Second); err != nil {
			return err
		}
	}
	return fmt.Errorf("task %s %d: %w", task.Kind, task.Index, errDeadly)
}
