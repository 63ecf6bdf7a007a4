package workflows

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// The workflows pass only numbers and names, and read the plan through an
// activity. Their code must replay the histories in testdata; a change that
// cannot needs workflow.GetVersion.

// The names of the workflows and activities.
const (
	campaignName  = "Campaign"
	partName      = "Part"
	doName        = "Do"
	phasesName    = "Phases"
	uploadsName   = "AwaitUploads"
	batchSizeName = "BatchSize"
	abandonName   = "Abandon"
)

// The types of the errors that activities return.
const (
	badInputType   = "BadInput"
	handedBackType = "HandedBack"
)

const (
	partsAtOnce = 32
	tasksAtOnce = 256 // of each part; Temporal allows 2,000
	// eventsPerRun is where a workflow continues as new; Temporal allows 51,200.
	eventsPerRun = 8000
)

// A worker takes work only from the queues of its own algorithm version. Tasks
// have a queue to themselves, so that bookkeeping never waits for a free core.
var controlQueue = fmt.Sprint("bubblescan-", plan.Algorithm)

const taskSuffix = "-tasks"

// options are the same for all workflows of a run.
type options struct {
	Run           plan.Run
	WorkerTimeout time.Duration
}

// cursor is where a workflow goes on: at item Next of a phase or a stage.
type cursor struct{ Step, Next int }

// campaignWorkflow runs a child for each part, phase by phase.
func campaignWorkflow(ctx workflow.Context, o options, from cursor) error {
	var phases [][]plan.Schedule
	if err := o.control(ctx, phasesName, o.Run).Get(ctx, &phases); err != nil {
		return err
	}
	for at := from; at.Step < len(phases); at = (cursor{Step: at.Step + 1}) {
		parts := phases[at.Step]
		next, err := window(ctx, at.Next, len(parts), partsAtOnce, nil, func(ctx workflow.Context, i int) error {
			child := workflow.WithChildOptions(ctx, workflow.ChildWorkflowOptions{
				WorkflowID: partID(o.Run, parts[i].Part), StaticSummary: parts[i].Name, WaitForCancellation: true,
			})
			err := workflow.ExecuteChildWorkflow(child, partName, o, parts[i], cursor{}).Get(ctx, nil)
			if err == nil || ctx.Err() != nil || at.Step == plan.Finishing {
				return err
			}
			return o.control(ctx, abandonName, o.Run, parts[i].Part, cause(err)).Get(ctx, nil)
		})
		if err != nil {
			return err
		}
		if next < len(parts) {
			return workflow.NewContinueAsNewError(ctx, campaignName, o, cursor{at.Step, next})
		}
	}
	return nil
}

func partID(run plan.Run, part int) string { return fmt.Sprint("bubblescan-", run.ID, "-part-", part) }

// window calls do for the items from next to n−1, at most width at a time, each
// once its gate has opened. It starts no more after an error, or once the
// history is long. When all that it started have ended, so that no child is cut
// off by continuing as new, it returns the first item that it did not start.
func window(ctx workflow.Context, next, n, width int, gate func(i int) (open bool, err error), do func(workflow.Context, int) error) (_ int, err error) {
	running := 0
	long := func() bool {
		info := workflow.GetInfo(ctx)
		return info.GetCurrentHistoryLength() > eventsPerRun || info.GetContinueAsNewSuggested()
	}
	for next < n {
		if waitErr := workflow.Await(ctx, func() bool { return running < width || err != nil }); waitErr != nil || err != nil || long() {
			break
		}
		if gate != nil {
			open, gateErr := gate(next)
			if err = cmp.Or(err, gateErr); !open {
				continue
			}
		}
		item := next
		next, running = next+1, running+1
		workflow.Go(ctx, func(ctx workflow.Context) {
			doErr := do(ctx, item)
			err, running = cmp.Or(err, doErr), running-1
		})
	}
	waitErr := workflow.Await(ctx, func() bool { return running == 0 })
	return next, cmp.Or(waitErr, err)
}

// retries outlast an hour without S3. The pause stays short of a worker's idle time.
func retries(neverFor ...string) *temporal.RetryPolicy {
	return &temporal.RetryPolicy{
		InitialInterval: time.Second, MaximumInterval: 30 * time.Second, MaximumAttempts: 100,
		NonRetryableErrorTypes: append(neverFor, badInputType),
	}
}

// control starts one of the light activities.
func (o options) control(ctx workflow.Context, name string, args ...any) workflow.Future {
	return workflow.ExecuteActivity(workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		StartToCloseTimeout: 10 * time.Minute, HeartbeatTimeout: o.WorkerTimeout, RetryPolicy: retries(),
	}), name, args...)
}

// cause returns the message of an error without Temporal's wrapping.
func cause(err error) string {
	if inner, ok := errors.AsType[*temporal.ApplicationError](err); ok {
		return inner.Message()
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err.Error()
}
