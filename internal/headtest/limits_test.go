package headtest_test

import (
	"context"
	"testing"

	"go.temporal.io/api/taskqueue/v1"
	"go.temporal.io/api/workflowservice/v1"
	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/headtest"
)

// The calls go to the bare service, where the SDK does not hide a refusal by repeating the call.
func TestTheHeadServesTheListingsAndPollsOfManyWorkers(t *testing.T) {
	const listings, polls = 100, 3000
	t.Parallel()
	temporal := dial(t, headtest.Start(t).Access)
	service := temporal.WorkflowService()
	openRuns := &workflowservice.ListWorkflowExecutionsRequest{
		Namespace: "default", Query: "ExecutionStatus = 'Running'",
	}

	startWorkflow(t, temporal, "new")
	await(t, "the new run to be listed", func() bool {
		list, err := service.ListWorkflowExecutions(t.Context(), openRuns)
		must(t, err)
		return len(list.GetExecutions()) == 1
	})

	calls, ctx := errgroup.WithContext(t.Context())
	// Temporal demands a deadline, and ends an empty poll by itself before it.
	ctx, cancel := context.WithTimeout(ctx, awaitTimeout)
	defer cancel()
	for range listings {
		calls.Go(func() error {
			_, err := service.ListWorkflowExecutions(ctx, openRuns)
			return err
		})
	}
	for range polls {
		calls.Go(func() error {
			_, err := service.PollActivityTaskQueue(ctx, &workflowservice.PollActivityTaskQueueRequest{
				Namespace: "default", TaskQueue: &taskqueue.TaskQueue{Name: "empty"},
			})
			return err
		})
	}
	must(t, calls.Wait())
}
