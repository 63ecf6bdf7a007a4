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

// A memo is kept with a workflow. Unlike a query, it can be read while no worker is alive.
type memo struct {
	Record journal.Record
	Plan   string // a fingerprint

	// The first release wrote neither of these.
	Campaign string `json:",omitempty"` // the campaign's name
	Host     string `json:",omitempty"` // of the client that started the run

	algorithm int // the run's plan.Algorithm, which the name of its queue tells
}

const memoKey = "bubblescan"

// memoOf returns the memo of a campaign's workflow, with the state that the workflow is in.
func memoOf(info *workflow.WorkflowExecutionInfo) (memo, error) {
	var m memo
	if err := converter.GetDefaultDataConverter().FromPayload(info.GetMemo().GetFields()[memoKey], &m); err != nil {
		return memo{}, err
	}
	m.algorithm = algorithmOf(info.GetTaskQueue())
	switch info.GetStatus() {
	case enums.WORKFLOW_EXECUTION_STATUS_RUNNING, enums.WORKFLOW_EXECUTION_STATUS_CONTINUED_AS_NEW:
	case enums.WORKFLOW_EXECUTION_STATUS_COMPLETED:
		m.Record.State = journal.Done
	case enums.WORKFLOW_EXECUTION_STATUS_CANCELED, enums.WORKFLOW_EXECUTION_STATUS_TERMINATED:
		m.Record.State = journal.Cancelled
	default:
		m.Record.State = journal.Failed
	}
	return m, nil
}

// A Listed is a run as Temporal lists it. The list may lag a moment behind the runs.
type Listed struct {
	journal.Record
	Campaign  string // empty for a run of the first release
	Host      string // of the client that started the run; empty likewise
	Algorithm int    // the plan.Algorithm of that client
}

func (m memo) listed() Listed { return Listed{m.Record, m.Campaign, m.Host, m.algorithm} }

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
			if m, err := memoOf(info); err == nil && m.Record.ID != "" {
				runs = append(runs, m.listed())
			}
		}
		request.NextPageToken = page.GetNextPageToken()
		if len(request.NextPageToken) == 0 {
			return runs, nil
		}
	}
}
