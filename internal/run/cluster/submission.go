package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Submission is the runs of a cluster into one results folder, of which only one is open at a time.
type Submission struct {
	Client client.Client   // connected to the cluster's Temporal
	Folder *results.Folder // on S3
}

// shortName returns a name for the values that is short enough for people to compare.
func shortName(values ...any) string {
	const digits = 16
	return fingerprint.OfJSON(values...)[:digits]
}

// WorkflowID is the same for all runs into the folder, so that Temporal admits one at a time.
// It begins with the campaign's name if the folder's name does.
func (s Submission) WorkflowID() string {
	name := "bubblescan"
	if match := namedMirror.FindStringSubmatch(s.Folder.Location); match != nil {
		name = match[1]
	}
	return name + "-" + shortName(s.Folder.Location)
}

func isNotFound(err error) bool { return errors.As(err, new(*serviceerror.NotFound)) }

// latest describes the folder's latest run; the zero Listed if Temporal knows none.
func (s Submission) latest(ctx context.Context) (Listed, error) {
	description, err := s.Client.DescribeWorkflowExecution(ctx, s.WorkflowID(), "")
	if isNotFound(err) {
		return Listed{}, nil
	}
	if err != nil {
		return Listed{}, err
	}
	info := description.GetWorkflowExecutionInfo()
	run, err := runOf(info)
	if err == nil && run.State == journal.Failed {
		ended := s.Client.GetWorkflow(ctx, s.WorkflowID(), info.GetExecution().GetRunId())
		if err := ended.Get(ctx, nil); err != nil {
			run.Error = Cause(err)
		}
	}
	return run, err
}

// Latest returns the folder's latest run. Its ID is empty if Temporal knows none.
func (s Submission) Latest(ctx context.Context) (journal.Record, error) {
	run, err := s.latest(ctx)
	return run.Record, err
}

// ErrOtherRun is the error of Start while a run of another plan is under way.
var ErrOtherRun = errors.New("a run with other frames or settings is under way there")

// An OtherVersionError is ErrOtherRun for a run of another algorithm version.
type OtherVersionError struct {
	Algorithm int // of the run that is under way
}

func (e OtherVersionError) Error() string {
	return fmt.Sprintf("a run of algorithm version %d is open there, and this bubblescan is of version %d",
		e.Algorithm, plan.Algorithm)
}

func (OtherVersionError) Unwrap() error { return ErrOtherRun }

// Start starts a run of the plan, unless one is under way, or has ended with
// nothing left to try. It returns that run, and whether it is new.
func (s Submission) Start(
	ctx context.Context, p *plan.Plan, workerTimeout time.Duration,
) (record journal.Record, started bool, err error) {
	planFingerprint := fingerprint.OfJSON(p)
	host, _ := os.Hostname()
	for {
		latest, err := s.latest(ctx)
		if err != nil {
			return journal.Record{}, false, err
		}
		running := latest.State == journal.Running
		samePlan := latest.Plan == planFingerprint
		if running && latest.Algorithm != plan.Algorithm {
			return latest.Record, false, OtherVersionError{latest.Algorithm}
		}
		if running && !samePlan {
			return latest.Record, false, ErrOtherRun
		}
		if running || samePlan && s.hasSettled(ctx, latest.Record) {
			return latest.Record, false, nil
		}

		record, err := journal.Begin(ctx, s.Folder.Store, p)
		if err != nil {
			return journal.Record{}, false, err
		}
		record.Remote = s.Folder.Location
		run := Listed{Record: record, Plan: planFingerprint, Campaign: p.Campaign, Host: host}
		err = s.execute(ctx, run, workerTimeout)
		// If another client got there first, the next round looks at that client's run.
		if !errors.As(err, new(*serviceerror.WorkflowExecutionAlreadyStarted)) {
			return record, true, err
		}
	}
}

// hasSettled reports whether a run has ended with nothing left to try, and the folder still holds that
// run's results. A run on one machine may have replaced them.
func (s Submission) hasSettled(ctx context.Context, record journal.Record) bool {
	if record.State != journal.Done {
		return false
	}
	_, err := s.Folder.ResultsOf(ctx, record.ID)
	return err == nil && s.Folder.Settled(ctx)
}

func (s Submission) execute(ctx context.Context, run Listed, workerTimeout time.Duration) error {
	start := client.StartWorkflowOptions{
		ID:            s.WorkflowID(),
		TaskQueue:     ControlQueue,
		StaticSummary: run.Campaign,
		Memo:          map[string]any{memoKey: run},
		// Otherwise the run of a client that got there first would pass for ours.
		WorkflowExecutionErrorWhenAlreadyStarted: true,
	}
	options := Options{
		Run:           plan.Run{Results: s.Folder.Location, ID: run.ID},
		WorkerTimeout: workerTimeout,
		Campaign:      run.Campaign,
	}
	_, err := s.Client.ExecuteWorkflow(ctx, start, CampaignWorkflow, options, Cursor{})
	return err
}

// Cancel ends the run at once. It is terminated, because a request to cancel would wait for a worker.
func (s Submission) Cancel(ctx context.Context) error {
	return s.Client.TerminateWorkflow(ctx, s.WorkflowID(), "", "bubblescan cancel")
}
