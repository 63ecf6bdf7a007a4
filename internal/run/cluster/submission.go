package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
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
		Algorithm:     plan.Algorithm,
	}
	_, err := s.Client.ExecuteWorkflow(ctx, start, CampaignWorkflow, options, Cursor{})
	return err
}

// Cancel ends the run at once. It is terminated, because a request to cancel would wait for a worker.
func (s Submission) Cancel(ctx context.Context) error {
	return s.Client.TerminateWorkflow(ctx, s.WorkflowID(), "", "bubblescan cancel")
}

// A Request says how a plan is to be run.
type Request struct {
	InPlace       bool          // the workers read the frames where they lie, and nothing is uploaded
	WorkerTimeout time.Duration // as in Options
}

// Submit starts a plan on the cluster, or finds its run there, and makes that run the latest of the
// user's folder. It enters in the plan how the workers get the frames.
func (c *Client) Submit(
	ctx context.Context, folder *results.Folder, p *plan.Plan, request Request,
) (run Run, started bool, err error) {
	const timeout = 30 * time.Second // for another client that is submitting to the same folder
	bucket, err := c.bucket()
	if err != nil {
		return Run{}, false, err
	}
	if request.InPlace {
		p.ReadInPlace()
	} else {
		p.UploadTo(storepath.Join(bucket, uploadsFolder))
	}
	// Temporal is asked first, so that a wrong cluster file leaves no folder behind.
	if _, err := c.connect(ctx); err != nil {
		return Run{}, false, err
	}
	release, err := folder.Claim(ctx, timeout)
	if err != nil {
		return Run{}, false, err
	}
	defer release()
	submission, err := c.submission(ctx, workersFolder(ctx, folder, bucket, p.Campaign))
	if err != nil {
		return Run{}, false, err
	}
	if !storepath.IsRemote(folder.Location) {
		if err := submission.Folder.ClaimAsMirror(ctx); err != nil {
			return Run{}, false, err
		}
	}
	record, started, err := submission.Start(ctx, p, request.WorkerTimeout)
	if err != nil {
		return Run{}, false, err
	}
	err = c.recordAsOpen(ctx, folder, record)
	if err == nil && p.HasUploads() {
		err = c.waitForCleaning(ctx)
	}
	return Run{submission, record}, started, err
}

// workersFolder returns the folder on S3 that the workers write to. A folder on disk gets a mirror in
// the bucket. The folder's record names the mirror, so a folder that is moved keeps its mirror.
func workersFolder(ctx context.Context, folder *results.Folder, bucket, campaign string) string {
	if storepath.IsRemote(folder.Location) {
		return folder.Location
	}
	earlier, _ := journal.Latest(ctx, folder.Store)
	if strings.HasPrefix(earlier.Remote, bucket+"/") {
		return earlier.Remote
	}
	host, _ := os.Hostname()
	return storepath.Join(bucket, mirrorsFolder+"/"+slug(campaign)+"-"+shortName(host, folder.Location))
}

// namedMirror finds the campaign's name in a location that workersFolder has made. The first release
// named a mirror by the digits alone.
var namedMirror = regexp.MustCompile(`/` + mirrorsFolder + `/([\w-]+)-[0-9a-f]{16}$`)

// recordAsOpen records a run in the user's folder as open, so that CatchUp fetches its results. A run
// that has ended is recorded so too, since the folder's copies may have been damaged or deleted.
func (c *Client) recordAsOpen(ctx context.Context, folder *results.Folder, record journal.Record) error {
	if record.State == journal.Done {
		if err := folder.Run(record.ID).Unmark(ctx, journal.Published); err != nil {
			return err
		}
	}
	record.State = journal.Running
	if !storepath.IsRemote(folder.Location) { // the path means nothing to others who read the bucket
		record.ClusterFile = c.AbsoluteFile()
	}
	return journal.SetLatest(ctx, folder.Store, record)
}
