package activities

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

var errNotDone = errors.New("not done")

// find returns the receipt of an output that exists.
func (j *job) find(ctx context.Context, name string) (r results.Receipt, found bool, err error) {
	if r, found, err = j.folder.Find(ctx, name); j.lookOnly && !found && err == nil {
		err = errNotDone
	}
	return r, found, err
}

// FramesDone returns, for each part of a plan, how many of its frames a run into
// the folder would skip. The run's own records go into scratch, and nothing into the folder.
func (a *Activities) FramesDone(ctx context.Context, folder *results.Folder, scratch storage.Store, p *plan.Plan) (map[int]int, error) {
	done := map[int]int{}
	if work, err := folder.Store.List(ctx, "work"); len(work) == 0 {
		return done, err
	}
	shadow := &results.Folder{Location: folder.Location, Store: overlay{scratch, folder.Store}}
	record, err := shadow.Prepare(ctx, p)
	if err != nil {
		return nil, err
	}
	looking := &Activities{lookOnly: true, open: func(location string) (storage.Store, error) {
		if location == folder.Location {
			return shadow.Store, nil
		}
		return a.open(location)
	}}
	for _, part := range slices.Concat(p.Phases()[:plan.Finishing]...) {
		for _, stage := range part.Stages {
			for i := 0; i < stage.Tasks && (stage.Kind.ReadsFrames() || part.Stages[0].Kind == plan.Average); i++ {
				r, err := looking.Do(ctx, plan.Task{Run: plan.Run{Results: folder.Location, ID: record.ID}, Part: part.Part, Kind: stage.Kind, Index: i}, func(int) {})
				// A task whose input is not done finds no receipt.
				if err != nil && !errors.Is(err, errNotDone) && !errors.Is(err, fs.ErrNotExist) && !plan.IsBadInput(err) {
					return nil, err
				}
				if err == nil && stage.Kind.ReadsFrames() {
					done[part.Part] += r.FramesDone + r.FramesFailed
				}
			}
		}
	}
	return done, nil
}

// An overlay writes to one store, and reads from another what that lacks.
type overlay struct {
	storage.Store
	below storage.Store
}

func (o overlay) Get(ctx context.Context, name string, offset, length int64) (io.ReadCloser, storage.Info, error) {
	body, info, err := o.Store.Get(ctx, name, offset, length)
	if errors.Is(err, fs.ErrNotExist) {
		return o.below.Get(ctx, name, offset, length)
	}
	return body, info, err
}
