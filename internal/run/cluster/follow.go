package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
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
	for {
		latest, err := r.Latest(ctx)
		if err == nil && latest.ID != r.ID {
			return errors.New("the run has ended, and another has taken its place; see bubblescan status")
		}
		status, statusErr := watcher.Status(ctx)
		if statusErr == nil {
			on.Progressed(status)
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
		case time.Now().After(nextStallCheck):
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
