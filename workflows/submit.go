package workflows

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Submission is the runs of a cluster into one results folder, of which only one is open at a time.
type Submission struct {
	Client client.Client
	Folder *results.Folder // on S3
}

func (s Submission) workflowID() string {
	return "bubblescan-" + fingerprint.OfJSON(s.Folder.Location)[:16]
}

// memo is kept with a workflow. Unlike a query, it can be read while no worker is alive.
type memo struct {
	Record results.Record
	Plan   string
}

const memoKey = "bubblescan"

// latest describes the folder's latest run; the zero memo if Temporal knows none.
func (s Submission) latest(ctx context.Context) (m memo, err error) {
	description, err := s.Client.DescribeWorkflowExecution(ctx, s.workflowID(), "")
	if errors.As(err, new(*serviceerror.NotFound)) {
		return m, nil
	}
	if err != nil {
		return m, err
	}
	info := description.GetWorkflowExecutionInfo()
	if err := converter.GetDefaultDataConverter().FromPayload(info.GetMemo().GetFields()[memoKey], &m); err != nil {
		return m, err
	}
	switch info.GetStatus() {
	case enums.WORKFLOW_EXECUTION_STATUS_RUNNING, enums.WORKFLOW_EXECUTION_STATUS_CONTINUED_AS_NEW:
	case enums.WORKFLOW_EXECUTION_STATUS_COMPLETED:
		m.Record.State = results.Done
	case enums.WORKFLOW_EXECUTION_STATUS_CANCELED, enums.WORKFLOW_EXECUTION_STATUS_TERMINATED:
		m.Record.State = results.Cancelled
	default:
		m.Record.State = results.Failed
		if err := s.Client.GetWorkflow(ctx, s.workflowID(), info.GetExecution().GetRunId()).Get(ctx, nil); err != nil {
			m.Record.Error = cause(err)
		}
	}
	return m, nil
}

// Latest returns the folder's latest run. Its ID is empty if Temporal knows none.
func (s Submission) Latest(ctx context.Context) (results.Record, error) {
	m, err := s.latest(ctx)
	return m.Record, err
}

// Start starts a run of the plan, unless one is under way, or has ended with
// nothing left to try. It returns that run, and whether it is new.
func (s Submission) Start(ctx context.Context, p *plan.Plan, workerTimeout time.Duration) (_ results.Record, started bool, err error) {
	planPrint := fingerprint.OfJSON(p)
	for {
		m, err := s.latest(ctx)
		switch {
		case err != nil:
			return m.Record, false, err
		case m.Record.State == results.Running && m.Plan != planPrint:
			return m.Record, false, ErrOtherRun
		case m.Record.State == results.Running, m.Record.State == results.Done && m.Plan == planPrint && s.Folder.Settled(ctx):
			return m.Record, false, nil
		}
		if m.Record, err = s.Folder.Prepare(ctx, p); err != nil {
			return m.Record, false, err
		}
		m.Record.Remote, m.Plan = s.Folder.Location, planPrint
		_, err = s.Client.ExecuteWorkflow(ctx, client.StartWorkflowOptions{
			ID: s.workflowID(), TaskQueue: controlQueue, StaticSummary: p.Campaign, Memo: map[string]any{memoKey: m},
			// Otherwise the run of a client that got there first would pass for ours.
			WorkflowExecutionErrorWhenAlreadyStarted: true,
		}, campaignName, options{plan.Run{Results: s.Folder.Location, ID: m.Record.ID}, workerTimeout}, cursor{})
		if !errors.As(err, new(*serviceerror.WorkflowExecutionAlreadyStarted)) {
			return m.Record, true, err
		}
	}
}

// ErrOtherRun is the error of Start while a run of another plan is under way.
var ErrOtherRun = errors.New("a run with other frames or settings is under way there")

// Upload sends the frames that are on this machine, in the order of the work,
// and calls progress with the batches sent and their total.
func (s Submission) Upload(ctx context.Context, a *activities.Activities, id string, p *plan.Plan, progress func(sent, total int)) error {
	var tasks []plan.Task
	for _, part := range slices.Concat(p.Phases()...) {
		for i := 0; part.Uploaded && i < part.Stages[0].Tasks; i++ {
			tasks = append(tasks, plan.Task{Run: plan.Run{Results: s.Folder.Location, ID: id}, Part: part.Part, Kind: part.Stages[0].Kind, Index: i})
		}
	}
	var sent atomic.Int64
	const streams = 4
	err := each(ctx, len(tasks), streams, func(ctx context.Context, i int) error {
		err := a.Upload(ctx, tasks[i])
		if err == nil {
			progress(int(sent.Add(1)), len(tasks))
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.Folder.Mark(ctx, id, results.Uploaded)
}

// Cancel ends the run at once. It is terminated, because a request to cancel would wait for a worker.
func (s Submission) Cancel(ctx context.Context) error {
	return s.Client.TerminateWorkflow(ctx, s.workflowID(), "", "bubblescan cancel")
}

// Workers names the live workers of this algorithm version.
func (s Submission) Workers(ctx context.Context) ([]string, error) {
	// A worker polls this queue even when all its jobs are busy, at least once a minute.
	queue, err := s.Client.DescribeTaskQueue(ctx, controlQueue, enums.TASK_QUEUE_TYPE_ACTIVITY)
	workers := []string{}
	for _, poller := range queue.GetPollers() {
		if time.Since(poller.GetLastAccessTime().AsTime()) < 80*time.Second {
			workers = append(workers, poller.GetIdentity())
		}
	}
	slices.Sort(workers)
	return workers, err
}

// Describe returns the workers of an open run, and the tasks that are being retried.
func (s Submission) Describe(ctx context.Context, id string) (*results.ClusterStatus, error) {
	workers, err := s.Workers(ctx)
	if err != nil {
		return nil, err
	}
	status := &results.ClusterStatus{Workers: workers, AwaitsUpload: !s.Folder.Has(ctx, id, results.Uploaded)}
	p, err := s.Folder.Plan(ctx, id)
	if err != nil {
		return nil, err
	}
	for i, part := range p.Parts {
		description, err := s.Client.DescribeWorkflowExecution(ctx, partID(plan.Run{ID: id}, i), "")
		if err != nil && !errors.As(err, new(*serviceerror.NotFound)) {
			return nil, err
		}
		for _, pending := range description.GetPendingActivities() {
			if failure := pending.GetLastFailure(); failure != nil && len(status.Retrying) < 20 {
				status.Retrying = append(status.Retrying, fmt.Sprintf("%s: attempt %d: %s", part.Name, pending.GetAttempt(), failure.GetMessage()))
			}
		}
	}
	return status, nil
}
