package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.temporal.io/api/workflow/v1"

	"github.com/bubblescan/bubblescan/internal/format/parallel"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/storage"
)

// Describe returns the workers of the open run with an ID, and what holds that run up.
func (s Submission) Describe(ctx context.Context, id string) (*progress.ClusterStatus, error) {
	run := s.Folder.Run(id)
	p, err := run.Plan(ctx)
	if err != nil {
		return nil, err
	}
	heard, err := LastHeard(ctx, s.Client, controlQueueOf(p.Algorithm))
	if err != nil {
		return nil, err
	}
	status := &progress.ClusterStatus{
		Algorithm:    p.Algorithm,
		InPlace:      p.IsInPlace(),
		Workers:      namesOf(heard),
		LastHeard:    heard,
		AwaitsUpload: p.HasUploads() && !run.Has(ctx, journal.Uploaded),
	}
	if len(heard) == 0 {
		status.OtherWorkers, err = s.countWorkersByVersion(ctx)
	} else {
		status.Unshared, _, err = findUnshared(ctx, run, p, status.Workers)
	}
	if err != nil {
		return nil, err
	}
	status.Retrying, err = s.retrying(ctx, p)
	if status.AwaitsUpload { // an upload that is refused is no task
		if full := s.CheckRoom(ctx); errors.Is(full, storage.ErrFull) {
			status.Retrying = append(status.Retrying, "upload: "+full.Error())
		}
	}
	return status, err
}

// retrying returns a line for each task of the open run that has failed so far, with its cause.
func (s Submission) retrying(ctx context.Context, p *plan.Plan) ([]string, error) {
	const maxLines = 20 // a screenful; in an outage every task has the same cause
	campaign, err := s.Client.DescribeWorkflowExecution(ctx, s.WorkflowID(), "")
	if err != nil && !isNotFound(err) {
		return nil, err
	}
	children := campaign.GetPendingChildren()
	ofChildren := make([][]string, len(children))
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
		ofChildren[i] = failuresOf(p.Parts[part].Name, description.GetPendingActivities())
		return err
	})
	lines := append(failuresOf(p.Campaign, campaign.GetPendingActivities()), slices.Concat(ofChildren...)...)
	return lines[:min(len(lines), maxLines)], err
}

func failuresOf(name string, activities []*workflow.PendingActivityInfo) (lines []string) {
	for _, pending := range activities {
		if failure := pending.GetLastFailure(); failure != nil {
			lines = append(lines, fmt.Sprintf("%s: attempt %d: %s", name, pending.GetAttempt(), failure.GetMessage()))
		}
	}
	return lines
}
