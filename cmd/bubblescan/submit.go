package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// runOnCluster starts a plan on a cluster, or attaches to its run there.
func (o *runOptions) runOnCluster(ctx context.Context, folder *results.Folder, p *plan.Plan, messages io.Writer) error {
	request := cluster.Request{InPlace: o.inPlace, WorkerTimeout: o.workerTimeout}
	run, started, err := o.cluster.Submit(ctx, folder, p, request)
	if other, ok := errors.AsType[cluster.OtherVersionError](err); ok {
		return fmt.Errorf("%s: %s", folder.Location, o.versionAdvice(folder, other.Algorithm))
	}
	if errors.Is(err, cluster.ErrOtherRun) {
		return fmt.Errorf("%s: %w; wait for it, or stop it with: %s",
			folder.Location, err, o.commandOn("cancel", folder))
	}
	if err != nil {
		return err
	}
	how := "attached to the run on the cluster"
	if started {
		how = "submitted"
	}
	say(messages, "%s: %s, %s", p.Campaign, count(p.Frames(), "frame"), how)

	bar := newProgressBar(messages, p.Frames())
	err = run.Attend(ctx, p, activities.New(o.open).Upload, o.detach, o.showEvents(bar))
	bar.stop()

	unshared, isUnshared := errors.AsType[cluster.UnsharedError](err)
	switch {
	case ctx.Err() != nil:
		return o.interrupted(folder, p)
	case isUnshared:
		return o.giveUpUnshared(ctx, folder, run, started, unshared)
	case err != nil:
		return err
	case o.detach:
		o.sayHowToFollow(ctx, messages, folder, run)
		return nil
	}
	return o.cluster.Collect(ctx, folder, run)
}

func (o *runOptions) interrupted(folder *results.Folder, p *plan.Plan) error {
	howFar := ""
	if p.HasUploads() {
		howFar = " as far as its frames are uploaded"
	}
	return fmt.Errorf("detached; the run goes on%s. The same command attaches again, and this stops the run: %s",
		howFar, o.commandOn("cancel", folder))
}

// giveUpUnshared ends the command for frames that no live worker can read. A run that this command has
// started and watched in vain is taken back, so that the folder is free for another try. Any other run
// stays open, since its own workers may be waiting in a batch system.
func (o *runOptions) giveUpUnshared(
	ctx context.Context, folder *results.Folder, run cluster.Run, started bool, unshared cluster.UnsharedError,
) error {
	advice := o.shareAdvice(unshared.Folders)
	if started && !o.detach && !unshared.Began && run.Cancel(ctx) == nil {
		return fmt.Errorf("%s\nThen repeat this command, or leave out --in-place to upload the frames", advice)
	}
	return fmt.Errorf("%s\nThe run stays open, and goes on once such a worker is live. To stop it: %s",
		advice, o.commandOn("cancel", folder))
}

func (o *runOptions) sayHowToFollow(ctx context.Context, w io.Writer, folder *results.Folder, run cluster.Run) {
	file := "--cluster " + shellWord(o.cluster.AbsoluteFile())
	say(w, "The cluster has all that it needs for the run %s.", run.ID)
	say(w, "To see how far it is, and to get the results once they are there:\n    %s", o.commandOn("status", folder))
	say(w, "To follow it to its end, repeat this command without --detach. From another machine:")
	say(w, "    bubblescan runs %s\n    bubblescan fetch %s --out DIR %s", file, run.ID, file)
	if access, err := o.cluster.Access(); err == nil && access.Get("BUBBLESCAN_UI_URL") != "" {
		say(w, "Web UI: %s", access.Get("BUBBLESCAN_UI_URL"))
	}
	if status, err := run.Describe(ctx, run.ID); err == nil && len(status.Workers) == 0 {
		say(w, "%s", o.noWorkerAdvice(status))
	}
}

func (o *runOptions) showEvents(bar *progressBar) cluster.Events {
	return cluster.Events{
		Progressed:  bar.show,
		Uploaded:    bar.uploaded,
		UploadWaits: func(cause error) { bar.sayOnce("The upload waits: " + printable(cause.Error())) },
		HeadSilent: func(cause error) {
			bar.sayOnce("The cluster does not answer; waiting for it: " + printable(cause.Error()))
		},
		Narrowed: func() { bar.sayOnce(narrowingAdvice) },
		Stalled: func(status *progress.ClusterStatus) {
			if len(status.Workers) == 0 {
				bar.sayOnce(o.noWorkerAdvice(status))
			}
			if len(status.Retrying) > 0 {
				bar.sayOnce("A task is being tried again: " + printable(status.Retrying[0]))
			}
			if wait := waitAdvice(status.Tasks); wait != "" {
				bar.sayOnce(printable(wait))
			}
		},
	}
}
