package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// lookupsAtOnce hides the latency of Temporal and S3 where each of many runs needs a few requests.
const lookupsAtOnce = 16

// A Summary is how a run stands. It is what the command runs prints as JSON.
type Summary struct {
	ID        string    `json:"id"`                // as the command fetch takes it
	Campaign  string    `json:"campaign"`          // the campaign's name; empty if it is lost
	Host      string    `json:"host"`              // of the client; empty if forgotten, and for the first release
	State     string    `json:"state"`             // journal.Running, Done, Failed or Cancelled
	Started   time.Time `json:"started"`           // in UTC
	Algorithm int       `json:"algorithm_version"` // the plan.Algorithm of the client
	Folder    string    `json:"folder"`            // on S3, that the workers write to

	// The counts are nil where the run's records cannot be read.
	FramesTotal  *int `json:"frames_total"`  // in all sequences
	FramesDone   *int `json:"frames_done"`   // so far
	FramesFailed *int `json:"frames_failed"` // so far; nil also if the counts are estimated
	// Estimated is set if FramesDone follows from the number of finished batches, with their failed frames.
	Estimated bool `json:"estimated,omitempty"`

	// OtherVersion is set for an open run that only workers of another algorithm version can finish.
	OtherVersion bool `json:"other_version,omitempty"`
	// Replaced is set for a finished run whose folder now holds a later run's results.
	Replaced bool `json:"replaced,omitempty"`
	// Problem says why the run's records or results cannot be read.
	Problem string `json:"problem,omitempty"`
}

// ErrPartList is wrapped by the error of a list that lacks the runs which Temporal has forgotten.
var ErrPartList = errors.New("S3 does not answer, so the list lacks any runs that Temporal has forgotten")

// Runs returns the runs that Temporal knows, and the finished ones in the bucket, the newest first. It needs no
// worker. With an error that wraps ErrPartList, it returns runs too.
func (c *Client) Runs(ctx context.Context) ([]Summary, error) {
	const timeout = 20 * time.Second // for S3, without which the list is still of use
	runs, err := c.allRuns(ctx)
	if err != nil {
		return nil, err
	}
	listing, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	forgotten, bucketErr := c.forgottenRuns(listing, runs, "")
	if bucketErr != nil {
		if !isAway(bucketErr) && !errors.Is(bucketErr, context.DeadlineExceeded) {
			return nil, bucketErr
		}
		bucketErr = fmt.Errorf("%w: %w", ErrPartList, bucketErr)
	}
	runs = newestFirst(append(runs, forgotten...))
	reading, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	summaries := make([]Summary, len(runs))
	err = parallel.Each(ctx, len(runs), lookupsAtOnce, func(_ context.Context, i int) error {
		summaries[i] = c.summarise(reading, runs[i])
		return nil
	})
	return summaries, cmp.Or(err, bucketErr)
}

// newestFirst sorts runs in place.
func newestFirst(runs []Listed) []Listed {
	slices.SortFunc(runs, func(a, b Listed) int {
		return cmp.Or(b.Started.Compare(a.Started), strings.Compare(b.ID, a.ID))
	})
	return runs
}

// allRuns returns each run that Temporal knows once, the newest first. A run that is listed as open is looked up.
func (c *Client) allRuns(ctx context.Context) ([]Listed, error) {
	temporal, err := c.connect(ctx)
	if err != nil {
		return nil, err
	}
	workflows, err := list(ctx, temporal, "")
	if err != nil {
		return nil, noAnswer(err)
	}
	byID := map[string]Listed{}
	for _, run := range workflows {
		// Of the workflows of a run that has continued as new, only the last tells of the run's end.
		if _, known := byID[run.ID]; !known || run.State != journal.Running {
			byID[run.ID] = run
		}
	}
	runs := newestFirst(slices.Collect(maps.Values(byID)))
	for i, run := range runs {
		if run.State != journal.Running {
			continue
		}
		// If the lookup fails, the listed state is kept.
		if latest, err := c.latestInto(ctx, run.Remote); err == nil && latest.ID == run.ID {
			runs[i] = latest
		}
	}
	return runs, nil
}

// sameFolder reports whether two locations on S3 differ only in their slashes.
func sameFolder(a, b string) bool { return path.Clean(a) == path.Clean(b) }

// planOf returns a run's folder and plan.
func (c *Client) planOf(ctx context.Context, run Listed) (*results.Folder, *plan.Plan, error) {
	folder, err := results.Open(c.Open, run.Remote)
	if err != nil {
		return nil, nil, err
	}
	p, err := folder.Run(run.ID).Plan(ctx)
	return folder, p, err
}

func (c *Client) summarise(ctx context.Context, run Listed) Summary {
	s := Summary{
		ID:           run.ID,
		Campaign:     run.Campaign,
		Host:         run.Host,
		State:        run.State,
		Started:      run.Started,
		Algorithm:    run.Algorithm,
		Folder:       run.Remote,
		OtherVersion: run.State == journal.Running && run.Algorithm != plan.Algorithm,
	}
	folder, p, err := c.planOf(ctx, run)
	if err == nil {
		s.Campaign = cmp.Or(s.Campaign, p.Campaign)
		s.FramesTotal = new(p.Frames())
		err = s.countFrames(ctx, folder, run.Record, p)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		s.Problem = "its files were removed"
	case errors.Is(err, context.DeadlineExceeded):
		s.Problem = "S3 did not answer in time"
	case err != nil:
		s.Problem = err.Error()
	}
	return s
}

// countFrames fills in the frames that are done, in few requests however large the run is.
func (s *Summary) countFrames(ctx context.Context, folder *results.Folder, record journal.Record, p *plan.Plan) error {
	// An exact count reads a receipt for each batch. A cluster has few open runs, and many that have ended.
	const (
		mostReadsIfOpen  = 1000
		mostReadsIfEnded = 50
	)
	if record.State == journal.Done {
		return s.countResults(ctx, folder)
	}
	mostReads := mostReadsIfEnded
	if record.State == journal.Running {
		mostReads = mostReadsIfOpen
	}
	batches, frames, err := finishedBatches(ctx, folder.Run(record.ID), p)
	if err != nil {
		return err
	}
	if batches > mostReads {
		s.estimate(frames)
		return nil
	}
	status, err := progress.Watch(folder, record).Status(ctx)
	if err == nil {
		s.take(status)
	}
	return err
}

func (s *Summary) countResults(ctx context.Context, folder *results.Folder) error {
	snapshot, err := folder.ResultsOf(ctx, s.ID)
	if errors.Is(err, results.ErrReplaced) {
		s.Replaced = true
		s.estimate(*s.FramesTotal)
		return nil
	}
	if err == nil {
		s.take(progress.OfManifest(snapshot.Manifest))
	}
	return err
}

func (s *Summary) take(status *progress.Status) {
	s.FramesDone = new(status.FramesDone)
	s.FramesFailed = new(status.FramesFailed)
}

func (s *Summary) estimate(framesDone int) {
	s.FramesDone = new(framesDone)
	s.Estimated = true
}

// finishedBatches counts a run's finished batches from the names of their receipts, and estimates their frames.
func finishedBatches(ctx context.Context, run journal.Run, p *plan.Plan) (batches, frames int, err error) {
	const listsAtOnce = 8 // hide the latency of S3
	counts := make([]int, len(p.Parts))
	err = parallel.Each(ctx, len(p.Parts), listsAtOnce, func(ctx context.Context, i int) error {
		if p.Parts[i].Sequence == nil {
			return nil
		}
		finished, err := run.Finished(ctx, i, plan.Detect)
		counts[i] = min(len(finished), p.Parts[i].BatchStage().Tasks)
		return err
	})
	if err != nil {
		return 0, 0, err
	}
	for i, part := range p.Parts {
		if counts[i] > 0 {
			batches += counts[i]
			frames += part.Images.Count * counts[i] / part.BatchStage().Tasks
		}
	}
	return batches, frames, nil
}
