package cluster

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// A Sender uploads the frames of a task, unless they are uploaded. Activities.Upload is such a
// function.
type Sender func(context.Context, plan.Task) error

// Upload sends the frames of the run with an ID that are on this machine, in the order of the work,
// and calls progress with the batches sent and their total. It may be called again at once after an
// error that wraps storage.ErrUnavailable, since it returns such an error only after a pause.
func (s Submission) Upload(
	ctx context.Context, send Sender, id string, p *plan.Plan, progress func(sent, total int),
) (err error) {
	const (
		streams   = 4               // so that reading, hashing and sending overlap
		fullPause = 2 * time.Second // spares the head, and hardly delays the message
	)
	defer func() {
		if errors.Is(err, storage.ErrFull) {
			parallel.Sleep(ctx, fullPause)
		}
	}()
	var tasks []plan.Task
	for _, part := range slices.Concat(p.Phases()...) {
		if part.Uploaded {
			tasks = append(tasks, part.Batches(plan.Run{Results: s.Folder.Location, ID: id})...)
		}
	}
	// While the store is full, a try then costs one request, and not one for each batch that was sent.
	if len(tasks) > 0 {
		if err := s.CheckRoom(ctx); err != nil {
			return err
		}
	}
	var sent atomic.Int64
	err = parallel.Each(ctx, len(tasks), streams, func(ctx context.Context, i int) error {
		if err := send(ctx, tasks[i]); err != nil {
			return err
		}
		progress(int(sent.Add(1)), len(tasks))
		return nil
	})
	if err != nil {
		return err
	}
	return s.Folder.Run(id).Mark(ctx, journal.Uploaded)
}

// CheckRoom writes one byte to the workers' folder, and deletes it. The error wraps storage.ErrFull
// if the store is full.
func (s Submission) CheckRoom(ctx context.Context) error {
	const name = results.WorkFolder + "/room"
	if err := storeio.Write(ctx, s.Folder.Store, name, []byte{0}); err != nil {
		return err
	}
	return s.Folder.Store.Delete(ctx, name)
}
