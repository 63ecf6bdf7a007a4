package activities

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// FramesDone returns, for each part of a plan, how many of its frames a run into
// the folder would skip. The run's own records go into scratch, and nothing into the folder.
func (a *Activities) FramesDone(
	ctx context.Context, folder *results.Folder, scratch storage.Store, p *plan.Plan,
) (map[int]int, error) {
	done := map[int]int{}
	if work, err := folder.Store.List(ctx, results.WorkFolder); len(work) == 0 {
		return done, err
	}
	shadow := overlay{Store: scratch, below: folder.Store}
	record, err := journal.Begin(ctx, shadow, p)
	if err != nil {
		return nil, err
	}
	rehearsal := New(func(location string) (storage.Store, error) {
		if location == folder.Location {
			return shadow, nil
		}
		return a.open(location)
	})
	for _, task := range tasksUpToDetection(plan.Run{Results: folder.Location, ID: record.ID}, p) {
		receipt, found, err := rehearsal.reuse(ctx, task)
		if err != nil {
			return nil, err
		}
		if found && task.Kind.IsBatched() {
			done[task.Part] += receipt.Total()
		}
	}
	return done, nil
}

// tasksUpToDetection returns, in order, the tasks that read frames and those that they depend on.
func tasksUpToDetection(run plan.Run, p *plan.Plan) []plan.Task {
	var tasks []plan.Task
	for _, part := range slices.Concat(p.Phases()...) {
		for _, stage := range part.Stages {
			if stage.Kind.ReadsFrames() || stage.Kind == plan.Combine {
				tasks = append(tasks, part.Tasks(run, stage)...)
			}
		}
	}
	return tasks
}

// reuse is Do for a task whose output exists. It does not do any other.
func (a *Activities) reuse(ctx context.Context, task plan.Task) (receipt journal.Receipt, found bool, err error) {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return journal.Receipt{}, false, err
	}
	defer j.close()
	input, err := j.gather(ctx)
	// A task whose input is not done finds no receipt of it.
	if errors.Is(err, fs.ErrNotExist) || plan.IsBadInput(err) {
		return journal.Receipt{}, false, nil
	}
	if err != nil {
		return journal.Receipt{}, false, err
	}
	receipt, found, err = j.find(ctx, input)
	if !found {
		return journal.Receipt{}, false, err
	}
	return receipt, true, j.run.SetReceipt(ctx, task, receipt)
}

// An overlay writes to one store, and reads from another what the first lacks.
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
