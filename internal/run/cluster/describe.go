package cluster

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"time"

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
		Narrowed:     run.Has(ctx, Narrowed),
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
	err = s.describeTasks(ctx, p, status)
	if status.AwaitsUpload { // an upload that is refused is no task
		if full := s.CheckRoom(ctx); errors.Is(full, storage.ErrFull) {
			status.Retrying = append(status.Retrying, "upload: "+full.Error())
		}
	}
	return status, err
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
