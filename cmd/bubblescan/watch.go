package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/watch"
)

// runWatching follows the camera, and once that has been idle for long enough, does a plain run.
func (o *runOptions) runWatching(ctx context.Context, file string, messages io.Writer) error {
	load := campaignLoader(file, o.sets)
	c, err := load()
	if err != nil {
		return err
	}
	printOfFile(messages, c)
	o.accepted = c.Accepted()
	folder, err := o.openOut(ctx, c, plan.Bubbles)
	if err != nil {
		return err
	}
	if _, err := o.chooseJobs(0, io.Discard); err != nil { // the flags may be wrong for any frames
		return err
	}
	release, err := claim(ctx, folder)
	if err != nil {
		return err
	}
	defer release()
	record, err := beginRun(ctx, folder, &plan.Plan{Algorithm: plan.Algorithm, Campaign: c.Name, Purpose: plan.Bubbles})
	if err != nil {
		return err
	}
	defer removeSnapshot(ctx, folder)
	running, stop := untilCancelled(ctx, folder.Run(record.ID))
	defer stop()

	say(messages, "%s: watching until %s. All figures are provisional.", c.Name, o.watch.ending())
	display := newWatchDisplay(messages)
	last, err := watch.Run(running, watch.Options{
		Campaign: load,
		Open:     o.open,
		Results:  folder,
		RunID:    record.ID,
		Idle:     o.watch.idle,
		Jobs:     func(pixels int) (int, error) { return o.jobsForWatch(pixels, display) },
		Show:     display.show,
	})
	display.stop(last)
	if err == nil && len(last.Sequences) == 0 {
		err = plan.BadInput{Err: fmt.Errorf("no frame has come within %s, so there are no tables:\n%s",
			o.watch.idle, strings.Join(last.Waiting, "\n"))}
	}
	if err != nil {
		return o.endWatch(running, file, folder, record, last, err)
	}
	say(messages, "No new frame for %s; making the tables.", o.watch.idle)
	return o.finishWatch(running, file, folder, record, last, messages)
}

// campaignLoader returns a function that loads a campaign file, and does so again whenever that changes.
func campaignLoader(file string, sets []string) func() (*campaign.Campaign, error) {
	var loaded fs.FileInfo
	var c *campaign.Campaign
	var err error
	return func() (*campaign.Campaign, error) {
		now, _ := os.Stat(file) // Load names the cause
		if now == nil || loaded == nil || now.Size() != loaded.Size() || !now.ModTime().Equal(loaded.ModTime()) {
			loaded = now
			c, err = campaign.Load(file, sets)
		}
		return c, err
	}
}

func (o *runOptions) jobsForWatch(pixels int, messages io.Writer) (int, error) {
	// Frames that wait take memory too. This holds the names of some hundred thousand.
	const backlogBytes = 128 * machine.MiB
	jobs, err := o.chooseJobs(pixels, messages)
	if err == nil {
		forJobs := machine.Bytes(jobs, pixels)
		machine.Confine(max(forJobs, min(forJobs+backlogBytes, o.limit())))
	}
	return jobs, err
}

// finishWatch is the plain run at the end of a watch, which still holds the folder.
func (o *runOptions) finishWatch(
	running context.Context, file string, folder *results.Folder, record journal.Record, last live.Snapshot,
	messages io.Writer,
) error {
	defer keepShowing(running, folder, last)()
	began := time.Now()
	_, p, err := o.makePlan(running, file, messages)
	jobs := 0
	if err == nil {
		warnEarly(p, messages)
		jobs, err = o.chooseJobs(p.Pixels(), messages)
	}
	if err != nil {
		return o.endWatch(running, file, folder, record, last, err)
	}
	if err := o.runClaimed(running, folder, p, jobs, messages); err != nil {
		return err
	}
	return o.summarise(running, folder, time.Since(began), messages)
}

// keepShowing writes a watch's last snapshot again and again until stop is called. So whoever reads it can
// tell a run that makes its tables from one that was killed.
func keepShowing(ctx context.Context, folder *results.Folder, last live.Snapshot) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	last.Finishing = true
	var writing sync.WaitGroup
	writing.Go(func() {
		for ctx.Err() == nil {
			last.Updated = time.Now().UTC()
			_ = live.Write(ctx, folder.Store, last) // the run itself reports a store that fails
			select {
			case <-ctx.Done():
			case <-time.After(time.Second):
			}
		}
	})
	return func() {
		cancel()
		writing.Wait()
	}
}

// endWatch records the end of a watch that gives no tables, and returns its error as the user is to read it.
func (o *runOptions) endWatch(
	running context.Context, file string, folder *results.Folder, record journal.Record, last live.Snapshot,
	cause error,
) error {
	ctx, cancel := afterEnd(running)
	defer cancel()
	_ = live.WriteLast(ctx, folder.Store, last) // without it, status only lacks the counts
	err := recordEnd(running, folder, record, cause)
	if running.Err() == nil {
		return err
	}
	ending := "stopped"
	if errors.Is(err, journal.ErrCancelled) {
		ending = "cancelled"
	}
	words := []string{"bubblescan run", shellWord(file), "--out", shellWord(o.out)}
	for _, set := range o.sets {
		words = slices.Concat(words, []string{"--set", shellWord(set)})
	}
	return fmt.Errorf("%s; the work so far is kept. A plain run gives the tables:\n    %s",
		ending, strings.Join(words, " "))
}

// removeSnapshot takes away what a watch has shown, be it this process's or one that was killed.
func removeSnapshot(ctx context.Context, folder *results.Folder) {
	ctx, cancel := afterEnd(ctx)
	defer cancel()
	_ = folder.Store.Delete(ctx, live.FileName) // status sees that a snapshot which stays is of no live run
}
