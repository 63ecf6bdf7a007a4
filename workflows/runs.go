package workflows

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.temporal.io/api/serviceerror"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file keeps a worker in step with the cluster's open runs, each of which has its own queue.

// watchRuns joins each open run, until ctx ends or the worker has been idle for long enough.
func (s *activeWorker) watchRuns(ctx context.Context) error {
	// A hundred workers then ask the head fifty times a second.
	const listInterval = 2 * time.Second
	watch := runWatch{activeWorker: s, warnedOf: map[string]bool{}}
	for ctx.Err() == nil {
		watch.joinOpenRuns(ctx)
		if s.ExitWhenIdle > 0 && s.idle.elapsed() > s.ExitWhenIdle {
			s.Log.Info("idle, so exiting", "idle", s.ExitWhenIdle.String())
			return nil
		}
		parallel.Sleep(ctx, listInterval)
	}
	if err := context.Cause(ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// A runWatch is the state of watchRuns, by which each change is logged only once.
type runWatch struct {
	*activeWorker
	headIsAway bool
	warnedOf   map[string]bool // the IDs of runs of other algorithm versions
}

func (w *runWatch) joinOpenRuns(ctx context.Context) {
	const timeout = 15 * time.Second // for a slow network; a dead connection shows no sooner
	listing, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	asked := time.Now()
	runs, err := cluster.OpenRuns(listing, w.Client)
	isThrottled := errors.As(err, new(*serviceerror.ResourceExhausted))
	if ctx.Err() != nil || isThrottled {
		return
	}
	w.noteAnswer(err, time.Since(asked))
	if err != nil {
		return
	}
	for _, run := range runs {
		if run.Algorithm == plan.Algorithm {
			w.runs.join(plan.Run{Results: run.Remote, ID: run.ID})
		} else {
			w.warnOfVersion(run)
		}
	}
	w.runs.leaveEnded()
}

// noteAnswer logs when the head goes away or comes back. Time without the head does not count as idle,
// since the head may have work.
func (w *runWatch) noteAnswer(err error, took time.Duration) {
	switch {
	case err != nil && !w.headIsAway:
		w.Log.Warn("the head does not list its runs; waiting for it", "cause", err.Error())
	case err == nil && w.headIsAway:
		w.Log.Info("the head is back")
	}
	if err != nil || w.headIsAway {
		w.idle.reset()
	}
	w.idle.subtract(took)
	w.headIsAway = err != nil
}

func (w *runWatch) warnOfVersion(run cluster.Listed) {
	if w.warnedOf[run.ID] {
		return
	}
	w.warnedOf[run.ID] = true
	advice := "upgrade this worker"
	if run.Algorithm < plan.Algorithm {
		advice = "keep a worker of that version until the run ends, or have its owner stop it with bubblescan cancel " +
			"and repeat its command with this version"
	}
	w.Log.Warn(fmt.Sprintf("an open run is of algorithm version %d, and this worker of version %d, "+
		"so this worker cannot take it; %s", run.Algorithm, plan.Algorithm, advice),
		"run", run.ID, "campaign", run.Campaign, "results", run.Remote)
}

// joinedRuns has a goroutine for each run that a worker knows to be open. It is safe for concurrent use.
type joinedRuns struct {
	ctx     context.Context // ends with Worker.Run
	serve   func(context.Context, plan.Run)
	serving sync.WaitGroup

	mu   sync.Mutex
	runs map[plan.Run]*joinedRun
}

type joinedRun struct {
	leave func()
	seen  time.Time // when the run was last known to be open
}

func newJoinedRuns(ctx context.Context, serve func(context.Context, plan.Run)) *joinedRuns {
	return &joinedRuns{ctx: ctx, serve: serve, runs: map[plan.Run]*joinedRun{}}
}

// join notes that a run is open, and starts to serve it if it is new.
func (j *joinedRuns) join(run plan.Run) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.ctx.Err() != nil {
		return
	}
	if j.runs[run] == nil {
		ctx, leave := context.WithCancel(j.ctx)
		j.runs[run] = &joinedRun{leave: leave}
		j.serving.Go(func() { j.serve(ctx, run) })
	}
	j.runs[run].seen = time.Now()
}

// leaveEnded stops serving the runs that have not been joined lately.
func (j *joinedRuns) leaveEnded() {
	const lag = 20 * time.Second // far more than Temporal's list is ever behind
	j.mu.Lock()
	defer j.mu.Unlock()
	for run, joined := range j.runs {
		if time.Since(joined.seen) > lag {
			joined.leave()
			delete(j.runs, run)
		}
	}
}

// wait returns when no run is served any more. j.ctx must have ended.
func (j *joinedRuns) wait() {
	j.mu.Lock() // a join that began before that end has then added its goroutine
	defer j.mu.Unlock()
	j.serving.Wait()
}
