package cluster

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflow/v1"
	"go.temporal.io/sdk/converter"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
)

// This file tells what a run's tasks are doing. The head describes an activity without its arguments, so the
// activity's ID says what the workflow knows, and its heartbeats say what the worker knows.

// Narrowed marks a run in which workers died twice on a bundle or a task, so that it was narrowed down.
const Narrowed journal.Mark = "narrowed"

// A Label is what the ID of a bundle's activity says.
type Label struct {
	Kind    plan.Kind
	Index   int    // of the bundle's first task
	Repeats int    // the attempts before this activity; Temporal counts only those within it
	Note    string // how the task is being narrowed down; empty if it is not
}

const (
	labelFormat   = "%s %d attempt %d"
	noteSeparator = ": "
)

// ActivityID is that of the task's next attempt. It differs from all others in the part.
func (t *OpenTask) ActivityID() string {
	const cause = noteSeparator + "narrowing down after lost workers: "
	id := fmt.Sprintf(labelFormat, t.Kind, t.Index, t.Attempts+1)
	switch {
	case t.ProbeMore > 0:
		return id + cause + fmt.Sprintf("frames %d to %d of its %d", *t.Probe+1, *t.Probe+1+t.ProbeMore, t.Frames)
	case t.Probe != nil:
		return id + cause + fmt.Sprintf("frame %d of its %d", *t.Probe+1, t.Frames)
	case t.Probed:
		return id + cause + fmt.Sprintf("the whole task again, less %d of its %d frames", len(t.Killers), t.Frames)
	case t.Singly:
		return id + cause + "one task of a bundle"
	}
	return id
}

// LabelOf undoes ActivityID. It returns the zero Label for any other activity.
func LabelOf(activityID string) (label Label) {
	if _, err := fmt.Sscanf(activityID, labelFormat, &label.Kind, &label.Index, &label.Repeats); err != nil {
		return Label{}
	}
	label.Repeats--
	_, label.Note, _ = strings.Cut(activityID, noteSeparator)
	return label
}

// A Heartbeat is what a worker tells of a bundle. Temporal hands the last one to its next attempt.
type Heartbeat struct {
	Index  int           // of the task that is under way
	Frames int           `json:",omitempty"` // that this task has finished
	HasJob bool          `json:",omitempty"` // false while the worker's jobs are busy with other tasks
	File   string        `json:",omitempty"` // as in journal.RunningTask
	Waits  string        `json:",omitempty"` // likewise
	Waited time.Duration `json:",omitempty"` // for the answer to that call
	Stalls int           `json:",omitempty"` // attempts that were given up for a call without an answer
}

// describeTasks enters the open run's tasks in status: those that run, have failed so far or are being narrowed down.
func (s Submission) describeTasks(ctx context.Context, p *plan.Plan, status *progress.ClusterStatus) error {
	const (
		maxLines = 20  // a screenful; in an outage every task has the same cause
		maxTasks = 100 // of thousands, only the oldest tell anything
	)
	campaign, err := s.Client.DescribeWorkflowExecution(ctx, s.WorkflowID(), "")
	if err != nil && !isNotFound(err) {
		return err
	}
	children := campaign.GetPendingChildren()
	ofParts := make([][]*workflow.PendingActivityInfo, len(p.Parts))
	err = parallel.Each(ctx, len(children), lookupsAtOnce, func(ctx context.Context, i int) error {
		id := children[i].GetWorkflowId()
		part, err := partOf(id)
		if isOurs := err == nil && part < len(p.Parts); !isOurs {
			return nil
		}
		description, err := s.Client.DescribeWorkflowExecution(ctx, id, "")
		if isNotFound(err) {
			return nil
		}
		ofParts[part] = description.GetPendingActivities()
		return err
	})
	addActivities(status, p.Campaign, campaign.GetPendingActivities())
	for i, activities := range ofParts {
		addActivities(status, p.Parts[i].Name, activities)
	}
	slices.SortStableFunc(status.Tasks, func(a, b journal.RunningTask) int { return a.Started.Compare(b.Started) })
	status.Tasks = status.Tasks[:min(len(status.Tasks), maxTasks)]
	status.Retrying = status.Retrying[:min(len(status.Retrying), maxLines)]
	status.Narrowing = status.Narrowing[:min(len(status.Narrowing), maxLines)]
	return err
}

func addActivities(status *progress.ClusterStatus, part string, activities []*workflow.PendingActivityInfo) {
	for _, pending := range activities {
		label := LabelOf(pending.GetActivityId())
		attempt := label.Repeats + int(pending.GetAttempt())
		if failure := pending.GetLastFailure(); failure != nil {
			line := fmt.Sprintf("%s: attempt %d: %s", part, attempt, failure.GetMessage())
			status.Retrying = append(status.Retrying, line)
		}
		switch {
		case label.Kind == "":
		case pending.GetState() == enums.PENDING_ACTIVITY_STATE_STARTED:
			task := journal.RunningTask{
				Part: part, Stage: label.Kind, Index: label.Index, Attempt: attempt, Note: label.Note,
				Worker: pending.GetLastWorkerIdentity(), Started: pending.GetLastStartedTime().AsTime(),
			}
			status.Tasks = append(status.Tasks, withHeartbeat(task, pending))
		case label.Note != "":
			line := fmt.Sprintf("%s: %s %d: %s", part, label.Kind, label.Index, label.Note)
			status.Narrowing = append(status.Narrowing, line)
		}
	}
}

// withHeartbeat adds what the worker has told of a task. A heartbeat of an earlier attempt is left out.
func withHeartbeat(task journal.RunningTask, pending *workflow.PendingActivityInfo) journal.RunningTask {
	var beat Heartbeat
	heard := pending.GetLastHeartbeatTime().AsTime()
	err := converter.GetDefaultDataConverter().FromPayloads(pending.GetHeartbeatDetails(), &beat)
	if err != nil || !heard.After(task.Started) {
		return task
	}
	task.Index, task.File = beat.Index, beat.File
	// A heartbeat often meets a call that is answered a moment later.
	if beat.Waited >= time.Second {
		task.Waits, task.WaitsSince = beat.Waits, heard.Add(-beat.Waited)
	}
	if !beat.HasJob {
		task.Note = cmp.Or(task.Note, "waits for a free job of its worker")
	}
	return task
}
