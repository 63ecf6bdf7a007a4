package workflows

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// localTasks are those that a local run has under way, the oldest first. They are safe for concurrent use.
type localTasks struct {
	mu      sync.Mutex
	running []*localTask
}

type localTask struct {
	journal.RunningTask
	calls *pending.Calls
}

// begin lists a task until end is called. The task must make its calls in the context that begin returns.
func (l *localTasks) begin(ctx context.Context, part string, task plan.Task) (_ context.Context, end func()) {
	t := &localTask{RunningTask: journal.RunningTask{
		Part: part, Stage: task.Kind, Index: task.Index, Worker: cluster.Identity(), Started: time.Now(), Attempt: 1,
	}}
	ctx, t.calls = pending.Track(ctx)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.running = append(l.running, t)
	return ctx, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.running = slices.DeleteFunc(l.running, func(other *localTask) bool { return other == t })
	}
}

// record writes the tasks to a run's journal again and again, until ctx ends.
func (l *localTasks) record(ctx context.Context, run journal.Run) {
	const pause = 2 * time.Second // a task that is younger is of no interest
	for parallel.Sleep(ctx, pause) {
		var tasks []journal.RunningTask
		l.mu.Lock()
		for _, t := range l.running {
			t.File = t.calls.File()
			call, _ := t.calls.Oldest()
			t.Waits, t.WaitsSince = call.Verb, call.Began
			tasks = append(tasks, t.RunningTask)
		}
		l.mu.Unlock()
		_ = run.SetRunning(ctx, tasks) // the tasks themselves report a store that fails
	}
}
