package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// runOnCluster starts a plan on a cluster, or attaches to its run there.
func (o *runOptions) runOnCluster(ctx context.Context, folder *results.Folder, p *plan.Plan, messages io.Writer) error {
	run, started, err := o.cluster.Submit(ctx, folder, p, o.workerTimeout)
	if errors.Is(err, cluster.ErrOtherRun) {
		return fmt.Errorf("%s: %w; wait for it, or stop it with: bubblescan cancel %s",
			folder.Location, err, shellWord(folder.Location))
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

	where := shellWord(folder.Location) + " --cluster " + shellWord(o.cluster.AbsoluteFile())
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("detached; the run goes on as far as its frames are uploaded. "+
			"The same command attaches again, and this stops the run: bubblescan cancel %s", where)
	case err != nil:
		return err
	case o.detach:
		fmt.Fprintf(messages, "The cluster has all that it needs. "+
			"To look again, and to get the results once they are there:\n    bubblescan status %s\n", where)
		return nil
	}
	_, err = o.cluster.CatchUp(ctx, folder)
	return err
}

func (o *runOptions) showEvents(bar *progressBar) cluster.Events {
	return cluster.Events{
		Progressed:  bar.show,
		Uploaded:    bar.uploaded,
		UploadWaits: func() { bar.sayOnce("The upload waits: " + storage.ErrUnavailable.Error()) },
		NoWorker:    func() { bar.sayOnce(o.noWorkerAdvice()) },
		HeadSilent: func(cause error) {
			bar.sayOnce("The cluster does not answer; waiting for it: " + printable(cause.Error()))
		},
	}
}
