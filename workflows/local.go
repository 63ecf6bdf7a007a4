// Package workflows runs the tasks of a plan in order: on one machine with RunLocal, or on a cluster
// through Temporal.
//
// On a cluster, a run is one workflow with a child workflow for each part of the plan. A child hands
// out its tasks in bundles: some tasks in a row that one worker takes at once. A worker that cannot
// finish a bundle hands it back, and the workflow gives it to another worker.
//
// Another program can be a worker of a cluster: see Worker.
package workflows

import (
	"cmp"
	"context"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A Progress is told of frames as they are finished, or found finished by an
// earlier run. It is called from many goroutines.
type Progress func(task plan.Task, frames int, reused bool)

// RunLocal does a plan's tasks in this process, so many at a time. A part with
// bad input is given up, and the others go on; any other error ends the run.
func RunLocal(
	ctx context.Context, a *activities.Activities, run plan.Run, p *plan.Plan, jobs int, progress Progress,
) error {
	l := &local{activities: a, jobs: jobs, slots: semaphore.NewWeighted(int64(jobs)), progress: progress}
	records, err := a.Journal(run)
	if err != nil {
		return err
	}
	var recording sync.WaitGroup
	defer recording.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	recording.Go(func() { l.running.record(ctx, records) })

	for phase, parts := range p.Phases() {
		err := parallel.Each(ctx, len(parts), jobs, func(ctx context.Context, i int) error {
			err := l.part(ctx, run, parts[i].Singly())
			if plan.IsBadInput(err) && phase != plan.Finishing {
				return a.Abandon(ctx, run, parts[i].Part, err.Error())
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A local is one call of RunLocal.
type local struct {
	activities *activities.Activities
	jobs       int
	slots      *semaphore.Weighted // one for each job, shared by all parts
	progress   Progress
	running    localTasks
}

// part walks the tasks of a part. The first error ends those that are under way.
func (l *local) part(ctx context.Context, run plan.Run, part plan.Schedule) error {
	mostOpen := 2 * l.jobs // while one task waits for the store, the next has its job
	tasks, ctx := errgroup.WithContext(ctx)
	done := make(chan plan.Task, mostOpen)
	var walk plan.Walk
	for open := 0; !walk.IsDone(part); open-- {
		for ; open < mostOpen; open++ {
			task, exists := walk.Next(part)
			if !exists {
				break
			}
			task.Run = run
			tasks.Go(func() error {
				if err := l.task(ctx, part.Name, task); err != nil {
					return err
				}
				done <- task
				return nil
			})
		}
		select {
		case task := <-done:
			walk.Done(task)
		case <-ctx.Done():
			return cmp.Or(tasks.Wait(), ctx.Err())
		}
	}
	return tasks.Wait()
}

func (l *local) task(ctx context.Context, part string, task plan.Task) error {
	if err := l.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	release := sync.OnceFunc(func() { l.slots.Release(1) })
	defer release()
	ctx, end := l.running.begin(ctx, part, task)
	defer end()
	l.progress(task, 0, false)
	told := 0
	tell := func(frames int) {
		l.progress(task, frames-told, false)
		told = frames
	}
	receipt, err := l.activities.DoInTurn(ctx, task, tell, release)
	if receipt.Reused && task.Kind.ReadsFrames() {
		l.progress(task, receipt.Total(), true)
	}
	return err
}
