package runner

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/watch"
)

// Loader returns a function that loads the campaign file, and does so again whenever that changes.
func (r Request) Loader() func() (*campaign.Campaign, error) {
	var loaded fs.FileInfo
	var c *campaign.Campaign
	var err error
	return func() (*campaign.Campaign, error) {
		now, _ := os.Stat(r.File) // Load names the cause
		if now == nil || loaded == nil || now.Size() != loaded.Size() || !now.ModTime().Equal(loaded.ModTime()) {
			loaded = now
			c, err = campaign.Load(r.File, r.Set)
		}
		return c, err
	}
}

// A Watch is a run that follows a camera. It holds its results folder until Close, so that Local.RunClaimed
// can make the tables at its end.
type Watch struct {
	*openRun
	release func()
	last    live.Snapshot // as Follow has left it
}

// BeginWatch claims a folder, and records a watch of a campaign there. The watch's methods take the context
// running, which also ends with the command cancel.
func BeginWatch(ctx context.Context, folder *results.Folder, name string) (_ *Watch, running context.Context, _ error) {
	release, err := claim(ctx, folder)
	if err != nil {
		return nil, nil, err
	}
	noParts := &plan.Plan{Algorithm: plan.Algorithm, Campaign: name, Purpose: plan.Bubbles}
	run, running, err := begin(ctx, folder, noParts)
	if err != nil {
		release()
		return nil, nil, err
	}
	return &Watch{openRun: run, release: release}, running, nil
}

// Follow is watch.Run in the watch's folder. A camera that gives no frame is an error.
func (w *Watch) Follow(running context.Context, o watch.Options) (_ live.Snapshot, err error) {
	o.Results, o.RunID = w.folder, w.ID
	w.last, err = watch.Run(running, o)
	if err == nil && len(w.last.Sequences) == 0 {
		err = plan.BadInput{Err: fmt.Errorf("no frame has come within %s, so there are no tables:\n%s",
			o.Idle, strings.Join(w.last.Waiting, "\n"))}
	}
	return w.last, err
}

// KeepShowing writes the last snapshot again and again until stop is called. So whoever reads it can tell a
// run that makes its tables from one that was killed.
func (w *Watch) KeepShowing(running context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(running)
	last := w.last
	last.Finishing = true
	var writing sync.WaitGroup
	writing.Go(func() {
		for ctx.Err() == nil {
			last.Updated = time.Now().UTC()
			_ = live.Write(ctx, w.folder.Store, last) // the run itself reports a store that fails
			parallel.Sleep(ctx, time.Second)
		}
	})
	return func() {
		cancel()
		writing.Wait()
	}
}

// Abandon records the end of a watch that gives no tables, and returns its UnfinishedError.
func (w *Watch) Abandon(running context.Context, cause error) error {
	ctx, cancel := afterEnd(running)
	defer cancel()
	_ = live.WriteLast(ctx, w.folder.Store, w.last) // without it, status only lacks the counts
	return w.end(running, cause)
}

// Close takes away what the watch has shown, and frees the folder.
func (w *Watch) Close(running context.Context) {
	w.cancel(nil)
	removeSnapshot(running, w.folder)
	w.release()
}
