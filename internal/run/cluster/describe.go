package cluster

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflow/v1"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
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

// Workers names the live workers of this algorithm version.
func (s Submission) Workers(ctx context.Context) ([]string, error) {
	heard, err := LastHeard(ctx, s.Client, ControlQueue)
	return namesOf(heard), err
}

// namesOf never returns nil, which status --json would print as null.
func namesOf(heard map[string]time.Time) []string {
	return append([]string{}, slices.Sorted(maps.Keys(heard))...)
}

// LastHeard returns when each live worker of a queue last asked it for work.
func LastHeard(ctx context.Context, temporal client.Client, queue string) (map[string]time.Time, error) {
	// A worker polls the control queue even when all its jobs are busy: every 15 s on our head, which
	// forgets a worker sooner than this, and once a minute on another Temporal.
	const longestSilence = 80 * time.Second
	description, err := temporal.DescribeTaskQueue(ctx, queue, enums.TASK_QUEUE_TYPE_ACTIVITY)
	heard := map[string]time.Time{}
	for _, poller := range description.GetPollers() {
		if at := poller.GetLastAccessTime().AsTime(); time.Since(at) < longestSilence {
			heard[poller.GetIdentity()] = at
		}
	}
	return heard, err
}

// countWorkersByVersion returns the number of live workers of each algorithm version that has any.
func (s Submission) countWorkersByVersion(ctx context.Context) (map[int]int, error) {
	// Temporal cannot list its queues, so each must be asked for. The next releases will be within this.
	const laterVersions = 8
	heard := make([]map[string]time.Time, plan.Algorithm+laterVersions)
	err := parallel.Each(ctx, len(heard), len(heard), func(ctx context.Context, i int) (err error) {
		heard[i], err = LastHeard(ctx, s.Client, controlQueueOf(i+1))
		return err
	})
	counts := map[int]int{}
	for i, workers := range heard {
		if len(workers) > 0 {
			counts[i+1] = len(workers)
		}
	}
	return counts, err
}

// An UnsharedError ends the command that attends a run in place, for frames that no live worker can read.
type UnsharedError struct {
	Folders []progress.UnsharedFolder
	Began   bool // the run has frames that are done
}

func (e UnsharedError) Error() string { return "no live worker can read " + e.Folders[0].Folder }

// findUnshared returns the folders that a run still needs, and that none of the workers can read.
// isCertain is false while a worker that can read them may not yet have heard of the run.
func findUnshared(
	ctx context.Context, run journal.Run, p *plan.Plan, workers []string,
) (folders []progress.UnsharedFolder, isCertain bool, err error) {
	if !p.IsInPlace() {
		return nil, true, nil
	}
	all, err := jointReach(ctx, run, workers)
	if err != nil || all.InPlace == 0 { // no worker has looked yet
		return nil, false, err
	}
	for _, i := range slices.Sorted(maps.Keys(all.Unreadable)) {
		// Workers that can read nothing take none of the run's tasks, not even its last ones.
		if all.CanHelp() && run.HasEnded(ctx, i, p.Parts[i]) {
			continue
		}
		location := storepath.Unescape(p.Parts[i].Images.Location)
		if !slices.ContainsFunc(folders, func(f progress.UnsharedFolder) bool { return f.Folder == location }) {
			folders = append(folders, progress.UnsharedFolder{Folder: location, Cause: all.Unreadable[i]})
		}
	}
	if len(folders) > 0 && !all.Lasting {
		return nil, false, nil
	}
	return folders, true, nil
}

// jointReach returns what the workers can read together; zero if none has recorded its reach.
func jointReach(ctx context.Context, run journal.Run, workers []string) (journal.Reach, error) {
	var all journal.Reach
	for _, worker := range workers {
		reach, err := run.Reach(ctx, worker)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil || len(reach.Unreadable) == 0 {
			return reach, err
		}
		if all.InPlace == 0 {
			all = reach
		}
		all.Lasting = all.Lasting || reach.Lasting
		maps.DeleteFunc(all.Unreadable, func(part int, _ string) bool { return reach.CanRead(part) })
	}
	return all, nil
}

// awaitSharing is for a client that will not follow the run. It returns once live workers are known to
// share the run's folders, or are known not to. Without live workers it returns at once.
func (r Run) awaitSharing(ctx context.Context, p *plan.Plan) error {
	const (
		pause   = 250 * time.Millisecond
		timeout = 2 * SharingGrace // for workers that are listed, but dead
	)
	for began := time.Now(); time.Since(began) < timeout; time.Sleep(pause) {
		workers, err := r.Workers(ctx)
		if err != nil || len(workers) == 0 {
			return err
		}
		folders, isCertain, err := findUnshared(ctx, r.Folder.Run(r.ID), p, workers)
		if len(folders) > 0 {
			return UnsharedError{Folders: folders}
		}
		if isCertain || err != nil {
			return err
		}
	}
	return nil
}
