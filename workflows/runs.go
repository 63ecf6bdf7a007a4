package workflows

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file keeps a worker in step with the cluster's open runs, each of which has its own queue.

// registryWorkflow keeps in its memo the runs that are announced, until they have ended. It ends with the last.
func registryWorkflow(ctx workflow.Context, runs []plan.Run) error {
	const interval = 10 * time.Second // for which workers may poll the queue of a run that has ended
	ctx = workflow.WithLocalActivityOptions(ctx, workflow.LocalActivityOptions{
		StartToCloseTimeout: interval / 2,
		RetryPolicy:         &temporal.RetryPolicy{MaximumAttempts: 1},
	})
	announced := workflow.GetSignalChannel(ctx, cluster.RegistrySignal)
	for {
		shown := slices.Clone(runs)
		var run plan.Run
		for ok, _ := announced.ReceiveWithTimeout(ctx, interval, &run); ok; ok = announced.ReceiveAsync(&run) {
			if !slices.Contains(runs, run) {
				runs = append(runs, run)
			}
		}
		_ = workflow.ExecuteLocalActivity(ctx, stillOpenName, runs).Get(ctx, &runs) // a failure keeps all runs
		if !slices.Equal(runs, shown) {
			if err := workflow.UpsertMemo(ctx, map[string]any{cluster.RegistryMemo: runs}); err != nil {
				return err
			}
		}
		switch {
		case announced.Len() > 0:
		case len(runs) == 0 || ctx.Err() != nil:
			return ctx.Err()
		case !historyHasRoom(ctx):
			return workflow.NewContinueAsNewError(ctx, cluster.RegistryWorkflow, runs)
		}
	}
}

func (s *activeWorker) stillOpen(ctx context.Context, runs []plan.Run) ([]plan.Run, error) {
	hasEnded := func(run plan.Run) bool { return cluster.HasEnded(ctx, s.Client, run) }
	return slices.DeleteFunc(slices.Clone(runs), hasEnded), nil
}

// watchRuns joins each open run, until ctx ends or the worker has been idle for long enough.
func (s *activeWorker) watchRuns(ctx context.Context) error {
	const interval = time.Second // about the time that a run's darks and flats take; twice that while busy
	s.runs.serving.Go(func() { s.listRunsOnce(ctx) })
	for wasAway := false; ctx.Err() == nil; parallel.Sleep(ctx, interval) {
		asked := time.Now()
		join, leave, err := cluster.Reconcile(ctx, s.Client, s.runs.all())
		s.runs.join(join...)
		s.runs.leave(leave...)
		// Time without the head does not count as idle, since the head may have work.
		isAway := err != nil && cluster.IsAway(ctx, s.Client) && ctx.Err() == nil
		switch {
		case isAway && !wasAway:
			s.Log.Warn("the head does not answer; waiting for it", "cause", err.Error())
		case wasAway && !isAway:
			s.Log.Info("the head is back")
		}
		if isAway || wasAway {
			s.idle.reset()
		} else if err == nil {
			s.idle.subtract(time.Since(asked))
		}
		wasAway = isAway
		if s.ExitWhenIdle > 0 && s.idle.elapsed() > s.ExitWhenIdle {
			s.Log.Info("idle, so exiting", "idle", s.ExitWhenIdle.String())
			return nil
		}
		if s.idle.isBusy() {
			parallel.Sleep(ctx, interval)
		}
	}
	if err := context.Cause(ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// listRunsOnce warns of runs of other algorithm versions, and joins any run that the registry has lost. The listing
// may well fail, since many workers start at once.
func (s *activeWorker) listRunsOnce(ctx context.Context) {
	const timeout = 3 * time.Second // the SDK repeats a throttled call until then, at the cost of other clients
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	runs, _ := cluster.OpenRuns(ctx, s.Client)
	for _, run := range runs {
		advice := "upgrade this worker"
		switch {
		case run.Algorithm == plan.Algorithm:
			s.runs.join(plan.Run{Results: run.Remote, ID: run.ID})
			continue
		case run.Algorithm < plan.Algorithm:
			advice = "keep a worker of that version until the run ends, or have its owner stop it with " +
				"bubblescan cancel and repeat its command with this version"
		}
		s.Log.Warn(fmt.Sprintf("an open run is of algorithm version %d, and this worker of version %d, "+
			"so this worker cannot take it; %s", run.Algorithm, plan.Algorithm, advice),
			"run", run.ID, "campaign", run.Campaign, "results", run.Remote)
	}
}

// joinedRuns has a goroutine for each run that a worker knows to be open. It is safe for concurrent use.
type joinedRuns struct {
	ctx     context.Context // ends with Worker.Run
	serve   func(context.Context, plan.Run)
	serving sync.WaitGroup

	mu    sync.Mutex
	stops map[plan.Run]func()
}

func (j *joinedRuns) all() []plan.Run {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Collect(maps.Keys(j.stops))
}

// join starts to serve those runs that are new.
func (j *joinedRuns) join(runs ...plan.Run) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, run := range runs {
		if j.stops[run] == nil && j.ctx.Err() == nil {
			ctx, stop := context.WithCancel(j.ctx)
			j.stops[run] = stop
			j.serving.Go(func() { j.serve(ctx, run) })
		}
	}
}

func (j *joinedRuns) leave(runs ...plan.Run) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, run := range runs {
		j.stops[run]()
		delete(j.stops, run)
	}
}

// wait returns when no run is served any more. j.ctx must have ended.
func (j *joinedRuns) wait() {
	j.leave(j.all()...) // a join that began before that end has then added its goroutine
	j.serving.Wait()
}
