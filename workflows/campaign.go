package workflows

import (
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// The workflows pass only numbers and names, and read the plan through an
// activity. Their code must replay the histories in testdata; a change that
// cannot needs workflow.GetVersion.

// The names of the child workflow and of the activities.
const (
	partName      = "Part"
	doName        = "Do"
	phasesName    = "Phases"
	uploadsName   = "AwaitUploads"
	batchSizeName = "BatchSize"
	abandonName   = "Abandon"
	stillOpenName = "StillOpen"
)

// The types of the errors that activities return.
const (
	badInputType   = "BadInput"
	handedBackType = "HandedBack"
	storeFullType  = "StoreFull"
	stalledType    = "Stalled"
)

// mostAttempts at an activity outlast about an hour without S3.
const mostAttempts = 100

// campaignWorkflow runs a child for each part, phase by phase.
func campaignWorkflow(ctx workflow.Context, o cluster.Options, from cluster.Cursor) error {
	var phases [][]plan.Schedule
	if err := control(ctx, o, phasesName, o.Run).Get(ctx, &phases); err != nil {
		return err
	}
	for at := from; at.Step < len(phases); at = (cluster.Cursor{Step: at.Step + 1}) {
		parts := phases[at.Step]
		err := runPool(ctx, cluster.PartsAtOnce, func() poolItem {
			if at.Next == len(parts) {
				return nil
			}
			part := parts[at.Next]
			at.Next++
			return func(ctx workflow.Context) error { return runPart(ctx, o, part, at.Step) }
		})
		if err != nil {
			return err
		}
		if at.Next < len(parts) {
			return workflow.NewContinueAsNewError(ctx, cluster.CampaignWorkflow, o, at)
		}
	}
	return nil
}

// runPart runs a part as a child workflow. A part that fails is given up, so that the others go on;
// only a failure in the last phase ends the run.
func runPart(ctx workflow.Context, o cluster.Options, part plan.Schedule, phase int) error {
	child := workflow.WithChildOptions(ctx, workflow.ChildWorkflowOptions{
		WorkflowID:          o.PartID(part),
		StaticSummary:       part.Name,
		WaitForCancellation: true,
	})
	err := workflow.ExecuteChildWorkflow(child, partName, o, part, cluster.PartCursor{}).Get(ctx, nil)
	if err == nil || ctx.Err() != nil || phase == plan.Finishing {
		return err
	}
	return control(ctx, o, abandonName, o.Run, part.Part, cluster.Cause(err)).Get(ctx, nil)
}

// retries returns the policy for an activity. It never retries bad input, nor errors of the given types.
func retries(neverFor ...string) *temporal.RetryPolicy {
	return &temporal.RetryPolicy{
		InitialInterval:        time.Second,
		MaximumInterval:        30 * time.Second, // short of the minute after which an idle worker exits
		MaximumAttempts:        mostAttempts,
		NonRetryableErrorTypes: append(neverFor, badInputType),
	}
}

// control starts one of the short activities of the control queue.
func control(ctx workflow.Context, o cluster.Options, name string, args ...any) workflow.Future {
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		StartToCloseTimeout: 10 * time.Minute, // they take seconds; a dead worker shows by its heartbeat
		HeartbeatTimeout:    o.WorkerTimeout,
		RetryPolicy:         retries(),
	})
	return workflow.ExecuteActivity(ctx, name, args...)
}
