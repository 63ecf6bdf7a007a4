package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
	"github.com/bubblescan/bubblescan/workflows"
)

// runOnCluster starts a plan on a cluster, or attaches to its run there.
func (o *runOptions) runOnCluster(ctx context.Context, folder *results.Folder, p *plan.Plan, messages io.Writer) error {
	s, record, err := o.submit(ctx, folder, p, messages)
	if err != nil {
		return err
	}
	bar := newProgress(messages, p.Frames())
	group, working := errgroup.WithContext(ctx)
	uploading, stopUpload := context.WithCancel(working)
	defer stopUpload()
	if record.State == results.Running {
		group.Go(func() error { return o.upload(uploading, s, record.ID, p, bar) })
	}
	if !o.detach {
		group.Go(func() error {
			defer stopUpload()
			return o.follow(working, s, record, bar)
		})
	}
	err = group.Wait()
	bar.stop()

	where := shellWord(folder.Location) + " --cluster " + shellWord(o.absoluteClusterFile())
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("detached; the run goes on as far as its frames are uploaded. The same command attaches again, and this stops the run: bubblescan cancel %s", where)
	case err != nil:
		return err
	case o.detach:
		fmt.Fprintf(messages, "The cluster has all that it needs. To look again, and to get the results once they are there:\n    bubblescan status %s\n", where)
		return nil
	}
	_, err = o.catchUp(ctx, folder)
	return err
}

// submit starts the run or finds it, and records it in the folder.
func (o *runOptions) submit(ctx context.Context, folder *results.Folder, p *plan.Plan, messages io.Writer) (s workflows.Submission, record results.Record, err error) {
	variables, err := o.variables()
	if err != nil {
		return s, record, err
	}
	bucket, err := variables.Bucket()
	if err != nil {
		return s, record, err
	}
	p.UploadTo(storepath.Join(bucket, "frames"))
	// A local folder gets a twin in the bucket, which it remembers in case it is moved.
	remote := folder.Location
	if !storepath.IsRemote(remote) {
		host, _ := os.Hostname()
		earlier, _ := folder.Record(ctx)
		if remote = earlier.Remote; !strings.HasPrefix(remote, bucket+"/") {
			remote = storepath.Join(bucket, "results/"+fingerprint.OfJSON(host, folder.Location)[:16])
		}
	}
	if s, err = o.submission(ctx, remote); err != nil {
		return s, record, err
	}
	for _, f := range []*results.Folder{folder, s.Folder} {
		release, err := f.Claim(ctx, 30*time.Second)
		if err != nil {
			return s, record, err
		}
		defer release()
	}
	record, started, err := s.Start(ctx, p, o.workerTimeout)
	if errors.Is(err, workflows.ErrOtherRun) {
		err = fmt.Errorf("%s: %w; wait for it, or stop it with: bubblescan cancel %s", folder.Location, err, shellWord(folder.Location))
	}
	if err != nil {
		return s, record, err
	}
	what := "attached to the run on the cluster"
	if started {
		what = "submitted"
	}
	fmt.Fprintf(messages, "%s: %s, %s\n", printable(p.Campaign), count(p.Frames(), "frame"), what)
	open := record
	if open.State = results.Running; !storepath.IsRemote(folder.Location) {
		open.ClusterFile = o.absoluteClusterFile()
	}
	if !started && record.State == results.Done {
		// The local copies may have been damaged or deleted since.
		err = folder.Unmark(ctx, record.ID, results.Published)
	}
	return s, record, cmp.Or(err, folder.SetRecord(ctx, open))
}

// upload sends the frames, however long the network is away.
func (o *runOptions) upload(ctx context.Context, s workflows.Submission, id string, p *plan.Plan, bar *progress) error {
	for a := activities.New(o.open); ; {
		err := s.Upload(ctx, a, id, p, bar.uploaded)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // Whatever ended ctx is the error.
		}
		if !errors.Is(err, storage.ErrUnavailable) {
			return err
		}
		bar.sayOnce("The upload waits: " + storage.ErrUnavailable.Error())
	}
}

// follow shows a run until it ends. The head may be away for any time.
func (o *runOptions) follow(ctx context.Context, s workflows.Submission, record results.Record, bar *progress) error {
	watcher, began := s.Folder.Watch(record), time.Now()
	var workersAsked time.Time
	for {
		latest, err := s.Latest(ctx)
		if err == nil && latest.ID != record.ID {
			return errors.New("the run has ended, and another has taken its place; see bubblescan status")
		}
		status, statusErr := watcher.Status(ctx)
		if statusErr == nil {
			bar.show(status)
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil || statusErr != nil:
			bar.sayOnce("The cluster does not answer; waiting for it: " + printable(cmp.Or(err, statusErr).Error()))
		case latest.State == results.Done:
			return nil
		case latest.State == results.Cancelled:
			return errCancelled
		case latest.State == results.Failed:
			return fmt.Errorf("%s\nFinished batches and any earlier results are kept", latest.Error)
		case time.Since(began) > 2*time.Second && time.Since(workersAsked) > 10*time.Second:
			workersAsked = time.Now()
			if workers, err := s.Workers(ctx); err == nil && len(workers) == 0 {
				bar.sayOnce(o.noWorkerAdvice())
			}
		}
		select {
		case <-ctx.Done():
		case <-time.After(min(200*time.Millisecond+time.Since(began)/50, 5*time.Second)):
		}
	}
}

func (a *access) noWorkerAdvice() string {
	return "No worker of this version is polling. Start one with: bubblescan worker --cluster " + shellWord(a.absoluteClusterFile())
}
