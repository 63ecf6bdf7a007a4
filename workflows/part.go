package workflows

import (
	"errors"
	"fmt"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// tasksAtOnce is how many tasks a part keeps open. Temporal allows a workflow 2,000.
const tasksAtOnce = 256

// How often a worker may die with a task before the task is suspected. Pre-emption
// can bring an innocent batch to narrowing, which only costs time; a frame is
// blamed only after more.
const (
	deathsOfBatch = 2
	deathsOfFrame = 3
	deathsOfOther = 8
)

// partWorkflow runs the stages of one part: a sequence, a set of darks or flats, or the finish.
func partWorkflow(ctx workflow.Context, o cluster.Options, part plan.Schedule, from cluster.Cursor) error {
	p := partRun{o, part}
	for at := from; at.Step < len(part.Stages); at = (cluster.Cursor{Step: at.Step + 1}) {
		tasks := part.Tasks(o.Run, part.Stages[at.Step])
		open := window{
			width: tasksAtOnce,
			do:    func(ctx workflow.Context, i int) error { return p.finish(ctx, tasks[i]) },
		}
		if part.Uploaded && at.Step == 0 {
			open.gate = p.uploadGate(ctx, tasks, at.Next)
		}
		next, err := open.run(ctx, at.Next, len(tasks))
		if err != nil {
			return err
		}
		if next < len(tasks) {
			return workflow.NewContinueAsNewError(ctx, partName, o, part, cluster.Cursor{Step: at.Step, Next: next})
		}
	}
	return nil
}

type partRun struct {
	options cluster.Options
	part    plan.Schedule
}

// uploadGate returns a gate for the tasks from first on, which opens once a task's frames are uploaded.
func (p partRun) uploadGate(ctx workflow.Context, tasks []plan.Task, first int) func(int) (bool, error) {
	uploaded := first // the first task that is not known to be uploaded
	return func(i int) (bool, error) {
		if i == uploaded {
			limit := min(len(tasks), i+tasksAtOnce)
			if err := control(ctx, p.options, uploadsName, tasks[i], limit).Get(ctx, &uploaded); err != nil {
				return false, err
			}
		}
		return i < uploaded, nil
	}
}

// errDeadly is the outcome of a task with which too many workers died.
var errDeadly = errors.New("workers died again and again on it")

// finish sees a task through.
func (p partRun) finish(ctx workflow.Context, task plan.Task) error {
	if !task.Kind.ReadsFrames() {
		return p.try(ctx, task, deathsOfOther)
	}
	err := p.try(ctx, task, deathsOfBatch)
	if errors.Is(err, errDeadly) {
		return p.narrowDown(ctx, task)
	}
	return err
}

// narrowDown finishes a batch that keeps killing its worker. It tries each frame alone, and then
// has the batch done with the deadly frames recorded as failed.
func (p partRun) narrowDown(ctx workflow.Context, task plan.Task) error {
	var frames int
	if err := control(ctx, p.options, batchSizeName, task).Get(ctx, &frames); err != nil {
		return err
	}
	var killers, all []int
	for i := range frames {
		all = append(all, i)
		probe := task
		probe.Probe = &i
		err := p.try(ctx, probe, deathsOfFrame)
		if errors.Is(err, errDeadly) {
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

// try runs a task until it ends, or so many workers have died with it. Temporal retries ordinary
// errors. A worker's silence is counted here, and a task that is handed back is not counted at all.
func (p partRun) try(ctx workflow.Context, task plan.Task, deaths int) error {
	const (
		longestTask  = 4 * time.Hour // only a task that hangs on a live worker reaches it
		afterHanding = time.Second   // so that the worker that handed the task back has stopped polling
	)
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue:           workflow.GetInfo(ctx).TaskQueueName + taskSuffix,
		Summary:             fmt.Sprint(task.Kind, " ", task.Index),
		StartToCloseTimeout: longestTask,
		HeartbeatTimeout:    p.options.WorkerTimeout,
		RetryPolicy:         retries(handedBackType, "TemporalTimeout:Heartbeat", "TemporalTimeout:StartToClose"),
	})
	for deaths > 0 {
		err := workflow.ExecuteActivity(ctx, doName, task, p.part.Pixels).Get(ctx, nil)
		if temporal.IsTimeoutError(err) {
			deaths--
			continue
		}
		if failure, ok := errors.AsType[*temporal.ApplicationError](err); !ok || failure.Type() != handedBackType {
			return err
		}
		if err := workflow.Sleep(ctx, afterHanding); err != nil {
			return err
		}
	}
	return fmt.Errorf("task %s %d: %w", task.Kind, task.Index, errDeadly)
}
