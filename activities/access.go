package activities

import (
	"cmp"
	"context"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/share"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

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
