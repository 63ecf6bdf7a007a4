// Package activities does the tasks of a plan. The runners in package workflows decide when and where.
//
// A task is done in two steps. A job gathers all that the task depends on into one input struct,
// from the plan and from the receipts of earlier tasks. That struct, a stage, then makes the task's
// one output, and sees nothing but its own fields and the objects that they name. The fingerprint
// of the struct, with the digests of the frames that it has read, names the output. So a task may run any
// number of times, anywhere, is skipped where its output exists, and is redone after any change that can affect it.
//
// stage.go lists the stages, and each has its struct in a file beside it.
package activities

import (
	"cmp"
	"context"

	"github.com/bubblescan/bubblescan/internal/basic/cache"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/share"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
	"github.com/bubblescan/bubblescan/storage"
)

// Activities holds what tasks share within a process. It is safe for concurrent use.
type Activities struct {
	open         storeio.Opener
	plans        cache.Cache[plan.Run, *plan.Plan]
	lists        cache.Cache[string, [][]source.Frame]
	means        cache.Cache[partOfRun, journal.Receipt]
	calibrations calibrationCache
	workspaces   workspacePool
	shared       *sharedDetections
	copies       *sealed.Cache // of outputs on S3; nil except on a worker
}

// New returns activities that reach their objects through open.
func New(open func(location string) (storage.Store, error)) *Activities {
	const (
		fewLarge  = 2  // covers the change from one sequence to the next
		openRuns  = 8  // that a worker may serve at once
		manySmall = 16 // spare a cluster's head a third of its requests
	)
	return &Activities{
		open:         open,
		plans:        cache.New[plan.Run, *plan.Plan](openRuns),
		lists:        cache.New[string, [][]source.Frame](manySmall),
		means:        cache.New[partOfRun, journal.Receipt](manySmall),
		calibrations: cache.New[calibrationInput, *pipeline.Calibration](fewLarge),
		shared:       newSharedDetections(),
	}
}

func (a *Activities) openResults(run plan.Run) (*results.Folder, error) {
	folder, err := results.Open(a.open, run.Results)
	if err == nil {
		folder.Cache = a.copies
	}
	return folder, err
}

// Do does a task, unless its output exists, and records a receipt. A task that
// reads frames calls progress with the number that it has finished.
func (a *Activities) Do(ctx context.Context, task plan.Task, progress func(frames int)) (journal.Receipt, error) {
	return a.DoInTurn(ctx, task, progress, nil)
}

// DoInTurn is Do for a runner that keeps its cores busy. If the task makes an output, it calls computed
// once all that is left is to wait for the store.
func (a *Activities) DoInTurn(
	ctx context.Context, task plan.Task, progress func(frames int), computed func(),
) (journal.Receipt, error) {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return journal.Receipt{}, err
	}
	defer j.close()
	j.onComputed = computed

	receipt, err := j.do(ctx, progress)
	if err != nil || task.Probe != nil {
		return journal.Receipt{}, err
	}
	return receipt, j.run.SetReceipt(ctx, task, receipt)
}

// Abandon records that a part of a run was given up, so that the rest can end without it.
func (a *Activities) Abandon(ctx context.Context, run plan.Run, part int, cause string) error {
	records, err := a.Journal(run)
	if err != nil {
		return err
	}
	return records.SetFailure(ctx, part, cause)
}

// Phases returns the parts of a run, in the order of the work.
func (a *Activities) Phases(ctx context.Context, run plan.Run) ([][]plan.Schedule, error) {
	j, err := a.newJob(ctx, plan.Task{Run: run})
	if err != nil {
		return nil, err
	}
	defer j.close()
	return j.plan.Phases(), nil
}

// BatchSize returns the number of frames that a task may read.
func (a *Activities) BatchSize(ctx context.Context, task plan.Task) (int, error) {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return 0, err
	}
	defer j.close()
	files, err := j.ownFiles(ctx)
	return len(files), err
}

// ForWorker returns the activities of a cluster's worker. They reach S3 as these do. On this machine they
// read only in the shared folders, and write only their own temporary files.
func (a *Activities) ForWorker(shared share.Folders) *Activities {
	confined := New(func(location string) (storage.Store, error) {
		if storepath.IsRemote(location) {
			return a.open(location)
		}
		return shared.Store(location), nil
	})
	confined.copies = sealed.NewCache()
	return confined
}

// checkAccess returns a plan.OutOfReach if images are to be read in place, and this process can open
// none of their samples.
func (a *Activities) checkAccess(ctx context.Context, images *plan.Images) error {
	if !images.InPlace {
		return nil
	}
	store, err := a.open(storepath.Unescape(images.Location))
	if err != nil {
		return err
	}
	var firstErr error
	for _, sample := range images.Samples {
		body, _, err := store.Get(ctx, storepath.Unescape(sample), 0, 0)
		if err == nil {
			return body.Close()
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return cmp.Or(ctx.Err(), error(plan.OutOfReach{Err: firstErr}))
}

// Reach tells which of a run's frames this process can read.
func (a *Activities) Reach(ctx context.Context, run plan.Run) (journal.Reach, error) {
	j, err := a.newJob(ctx, plan.Task{Run: run})
	if err != nil {
		return journal.Reach{}, err
	}
	defer j.close()
	reach := journal.Reach{Unreadable: map[int]string{}}
	for i, part := range j.plan.Parts {
		if part.Images == nil || !part.Images.InPlace {
			continue
		}
		reach.InPlace++
		if err := a.checkAccess(ctx, part.Images); err != nil {
			reach.Unreadable[i] = err.Error()
		}
	}
	return reach, ctx.Err()
}

// Journal returns the records of a run.
func (a *Activities) Journal(run plan.Run) (journal.Run, error) {
	folder, err := a.openResults(run)
	if err != nil {
		return journal.Run{}, err
	}
	return folder.Run(run.ID), nil
}
