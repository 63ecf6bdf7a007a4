package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// A Run is one run on a cluster, as it stood when it was asked for.
type Run struct {
	Submission
	journal.Record
}

// Events are the callbacks of Attend. They are called from several goroutines.
type Events struct {
	Progressed  func(*progress.Status)        // the run was looked at
	Stalled     func(*progress.ClusterStatus) // no frame was finished lately, and the head was asked why
	Narrowed    func()                        // workers died twice on a task; it is called once at most
	Uploaded    func(sent, total int)         // a batch was sent
	UploadWaits func(cause error)             // S3 is away or full, and the upload will be tried again
	HeadSilent  func(cause error)             // the run could not be looked at, and will be again
}

// Attend uploads the run's frames and follows the run until it ends. A detaching client only uploads.
// A run that was cancelled gives journal.ErrCancelled, and one whose frames no worker can read an
// UnsharedError.
func (r Run) Attend(ctx context.Context, p *plan.Plan, send Sender, detach bool, on Events) error {
	group, working := errgroup.WithContext(ctx)
	uploading, stopUpload := context.WithCancel(working)
	defer stopUpload()
	if r.State == journal.Running {
		group.Go(func() error { return r.uploadWithRetries(uploading, p, send, on) })
	}
	if detach && r.State == journal.Running && p.IsInPlace() {
		group.Go(func() error { return r.awaitSharing(working, p) })
	}
	if !detach {
		group.Go(func() error {
			defer stopUpload()
			return r.follow(working, on)
		})
	}
	return group.Wait()
}

// uploadWithRetries sends the frames, and retries for as long as S3 is unavailable.
func (r Run) uploadWithRetries(ctx context.Context, p *plan.Plan, send Sender, on Events) error {
	for {
		err := r.Upload(ctx, send, r.ID, p, on.Uploaded)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // Whatever ended ctx is the error.
		}
		if !errors.Is(err, storage.ErrUnavailable) {
			return err
		}
		on.UploadWaits(err)
	}
}

// follow reports on the run until it ends. The head may be away for any time.
func (r Run) follow(ctx context.Context, on Events) error {
	watcher := progress.Watch(r.Folder, r.Record)
	began := time.Now()
	nextStallCheck := began.Add(stallCheckInterval(0))
	framesAtLastCheck := 0
	toldOfNarrowing := r.State != journal.Running || on.Narrowed == nil
	for {
		latest, err := r.Latest(ctx)
		if err == nil && latest.ID != r.ID {
			return errors.New("the run has ended, and another has taken its place; see bubblescan status")
		}
		status, statusErr := watcher.Status(ctx)
		if statusErr == nil {
			on.Progressed(status)
		}
		isDue := time.Now().After(nextStallCheck)
		if !toldOfNarrowing && (isDue || latest.State == journal.Done) && r.Folder.Run(r.ID).Has(ctx, Narrowed) {
			on.Narrowed()
			toldOfNarrowing = true
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil || statusErr != nil:
			on.HeadSilent(cmp.Or(err, statusErr))
		case latest.State == journal.Done:
			return nil
		case latest.State == journal.Cancelled:
			return journal.ErrCancelled
		case latest.State == journal.Failed:
			return fmt.Errorf("%s\nFinished batches and any earlier results are kept", latest.Error)
		case isDue:
			frames := status.FramesDone + status.FramesFailed
			if frames == framesAtLastCheck {
				if err := r.diagnoseStall(ctx, frames, on); err != nil {
					return err
				}
			}
			framesAtLastCheck = frames
			nextStallCheck = time.Now().Add(stallCheckInterval(time.Since(began)))
		}
		parallel.Sleep(ctx, pollInterval(time.Since(began)))
	}
}

// diagnoseStall asks the head why a run with so many finished frames makes no progress. An error ends
// the command.
func (r Run) diagnoseStall(ctx context.Context, frames int, on Events) error {
	status, err := r.Describe(ctx, r.ID)
	if err != nil {
		return nil //nolint:nilerr // If the head stays away, the next look at the run will say so.
	}
	if len(status.Unshared) > 0 {
		return UnsharedError{Folders: status.Unshared, Began: frames > 0}
	}
	if len(status.Workers) > 0 && len(status.Tasks) == 0 { // the workers may not know of the run
		_ = Announce(ctx, r.Client, plan.Run{Results: r.Folder.Location, ID: r.ID}) // the next check tries again
	}
	on.Stalled(status)
	return nil
}

// stallCheckInterval is short at first, when the user still watches and a fault in the set-up shows.
func stallCheckInterval(followed time.Duration) time.Duration {
	const (
		shortest = 2 * time.Second // for a worker that was started together with the client
		longest  = 10 * time.Second
		growth   = 6
	)
	return min(max(followed/growth, shortest), longest)
}

// pollInterval grows with the run, so that a short run ends promptly and a long one spares the head.
func pollInterval(followed time.Duration) time.Duration {
	const (
		shortest = 200 * time.Millisecond
		longest  = 5 * time.Second
		growth   = 50 // waiting adds at most a fiftieth to the run's time
	)
	return min(shortest+followed/growth, longest)
}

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
		if errors.Is(err, storage.ErrFull) || errors.Is(err, storage.ErrRefused) {
			parallel.Sleep(ctx, fullPause)
		}
	}()
	tasks := p.Uploads(plan.Run{Results: s.Folder.Location, ID: id})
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
