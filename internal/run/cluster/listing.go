package cluster

import (
	"context"
	"fmt"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflow/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"

	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// A Listed is a run as Temporal lists it. The list may lag a moment behind the runs.
//
// Its JSON is the memo of the run's workflow. Unlike a query, a memo can be read while no worker is alive.
type Listed struct {
	journal.Record `json:"Record"`

	Plan      string // a fingerprint
	Campaign  string `json:",omitempty"` // the campaign's name; empty for a run of the first release
	Host      string `json:",omitempty"` // of the client that started the run; empty likewise
	Algorithm int    `json:"-"`          // the plan.Algorithm of that client, which the name of its queue tells
}

const memoKey = "bubblescan"

// runOf returns the run of a campaign's workflow, in the state that the workflow is in.
func runOf(info *workflow.WorkflowExecutionInfo) (Listed, error) {
	var run Listed
	if err := converter.GetDefaultDataConverter().FromPayload(info.GetMemo().GetFields()[memoKey], &run); err != nil {
		return Listed{}, err
	}
	run.Algorithm = algorithmOf(info.GetTaskQueue())
	switch info.GetStatus() {
	case enums.WORKFLOW_EXECUTION_STATUS_RUNNING, enums.WORKFLOW_EXECUTION_STATUS_CONTINUED_AS_NEW:
	case enums.WORKFLOW_EXECUTION_STATUS_COMPLETED:
		run.State = journal.Done
	case enums.WORKFLOW_EXECUTION_STATUS_CANCELED, enums.WORKFLOW_EXECUTION_STATUS_TERMINATED:
		run.State = journal.Cancelled
	default:
		run.State = journal.Failed
	}
	return run, nil
}

// OpenRuns returns the runs of every algorithm version that are under way.
func OpenRuns(ctx context.Context, temporal client.Client) ([]Listed, error) {
	return list(ctx, temporal, "ExecutionStatus = 'Running'")
}

// list returns the runs that meet a condition in Temporal's query language, or all for an empty one.
// A run that has continued as new is there once for each of its workflows.
func list(ctx context.Context, temporal client.Client, condition string) ([]Listed, error) {
	request := &workflowservice.ListWorkflowExecutionsRequest{
		Query: fmt.Sprintf("WorkflowType = '%s'", CampaignWorkflow),
	}
	if condition != "" {
		request.Query += " AND " + condition
	}
	var runs []Listed
	for {
		page, err := temporal.ListWorkflow(ctx, request)
		if err != nil {
			return nil, err
		}
		for _, info := range page.GetExecutions() {
			// A workflow without our memo is that of another program in the namespace.
			if run, err := runOf(info); err == nil && run.ID != "" {
				runs = append(runs, run)
			}
		}
		request.NextPageToken = page.GetNextPageToken()
		if len(request.NextPageToken) == 0 {
			return runs, nil
		}
	}
}
