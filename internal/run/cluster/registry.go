package cluster

import (
	"context"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// This file is how workers learn of runs. A stock Temporal lists workflows ten times a second for all its clients
// together, but describes one workflow 2,400 times. So each algorithm version has a workflow with a known ID, the
// registry, whose memo holds the open runs.

// The names of the registry.
const (
	RegistryWorkflow = "OpenRuns" // its argument is the runs that it holds
	RegistrySignal   = "Announce" // its argument is a plan.Run
	RegistryMemo     = "runs"
)

// RegistryID is the workflow ID of the registry.
var RegistryID = ControlQueue + "-open-runs"

// Announce enters a run in the registry, which is started if need be. A run may be announced any number of times.
func Announce(ctx context.Context, temporal client.Client, run plan.Run) error {
	start := client.StartWorkflowOptions{TaskQueue: ControlQueue}
	_, err := temporal.SignalWithStartWorkflow(ctx, RegistryID, RegistrySignal, run, start,
		RegistryWorkflow, []plan.Run{})
	return err
}

// Registered returns the runs in the registry. Some may have ended lately.
func Registered(ctx context.Context, temporal client.Client) (runs []plan.Run, err error) {
	description, err := temporal.DescribeWorkflowExecution(ctx, RegistryID, "")
	if err != nil && !isNotFound(err) {
		return nil, err
	}
	info := description.GetWorkflowExecutionInfo()
	memo := info.GetMemo().GetFields()[RegistryMemo]
	if memo == nil || info.GetStatus() != enums.WORKFLOW_EXECUTION_STATUS_RUNNING {
		return nil, nil
	}
	err = converter.GetDefaultDataConverter().FromPayload(memo, &runs)
	return runs, err
}

// HasEnded reports whether a run is known to have ended. It asks the run's own workflow, which does not lag.
func HasEnded(ctx context.Context, temporal client.Client, run plan.Run) bool {
	latest, err := Submission{Client: temporal, Folder: &results.Folder{Location: run.Results}}.latest(ctx)
	return err == nil && (latest.ID != run.ID || latest.State != journal.Running)
}

// Reconcile compares the runs that a worker has joined with the registry. It returns the runs to join and those to
// leave. An open run that the registry lacks is announced again, so a registry that was terminated comes back.
func Reconcile(ctx context.Context, temporal client.Client, joined []plan.Run) (join, leave []plan.Run, err error) {
	const timeout = 15 * time.Second // for a slow network; a dead connection shows no sooner
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	registered, err := Registered(ctx, temporal)
	if err != nil {
		return nil, nil, err
	}
	for _, run := range registered {
		if !slices.Contains(joined, run) && !HasEnded(ctx, temporal, run) {
			join = append(join, run)
		}
	}
	for _, run := range joined {
		switch {
		case slices.Contains(registered, run):
		case HasEnded(ctx, temporal, run):
			leave = append(leave, run)
		default:
			_ = Announce(ctx, temporal, run) // the next look tries again
		}
	}
	return join, leave, nil
}

// IsAway tells a head that is away from one that only throttles its clients. The SDK repeats a throttled call, and
// then reports a deadline, as it does without a head. No quota holds for a health check.
func IsAway(ctx context.Context, temporal client.Client) bool {
	const timeout = 5 * time.Second // a round trip on a slow network
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	_, err := temporal.CheckHealth(ctx, nil)
	return err != nil
}
