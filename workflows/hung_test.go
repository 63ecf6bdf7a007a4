package workflows

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
)

// A fileServer answers no read before it is mended, and heeds no context.
type fileServer struct {
	mended chan struct{}
	mend   func()
	reads  atomic.Int64
}

func newFileServer(t *testing.T) *fileServer {
	s := &fileServer{mended: make(chan struct{})}
	s.mend = sync.OnceFunc(func() { close(s.mended) })
	t.Cleanup(s.mend)
	return s
}

func (s *fileServer) read(ctx context.Context, task plan.Task) error {
	defer pending.Begin(ctx, pending.Read, fmt.Sprint("/nfs/", task.Part, "/frame.tif"))()
	s.reads.Add(1)
	<-s.mended
	return nil
}

func TestAHungReadShowsAndHoldsUpNeitherOtherPartsNorOtherRuns(t *testing.T) {
	t.Parallel()
	const batches = 5
	server := newFileServer(t)
	var healthy, probes atomic.Int64
	r := rigWithoutWorkers(t)
	log := r.logToText()
	r.startWorker(r.head.Access, 1, func(ctx context.Context, task plan.Task) error {
		switch {
		case task.Probe != nil:
			probes.Add(1)
		case strings.HasSuffix(task.Run.Results, "other"):
		case task.Part == 0:
			return server.read(ctx, task)
		case task.Part == 1:
			healthy.Add(1)
		}
		return nil
	})
	id := r.run(planOf(2, batches), 6*time.Second, func(id string) {
		status := r.awaitStatus(id, "the wait to show", func(s *progress.ClusterStatus) bool {
			return len(s.Tasks) > 0 && s.Tasks[0].Waits != ""
		})
		task := status.Tasks[0]
		got := fmt.Sprintln(task.Part, task.Stage, task.Worker, task.Attempt, task.Waits, task.File)
		want := fmt.Sprintln("0 detect", cluster.Identity(), "1 read /nfs/0/frame.tif")
		if got != want || time.Since(task.Started) > time.Minute || time.Since(task.WaitsSince) > time.Minute {
			t.Errorf("the oldest task is %+v", task)
		}

		r.into("other").run(planOf(1, batches), time.Minute, nil)
		r.await("the other sequence", func() bool { return healthy.Load() == batches+1 })
		r.awaitStatus(id, "each task to name the file", func(s *progress.ClusterStatus) bool {
			return strings.Count(fmt.Sprint(s.Retrying), "to read /nfs/0/frame.tif") == batches
		})
		if reads := server.reads.Load(); reads != 1 {
			t.Errorf("%d reads hang", reads)
		}
		server.mend()
	})
	if failure, err := r.Folder.Run(id).Failure(t.Context(), 0); failure != "" || err != nil || probes.Load() > 0 {
		t.Errorf("failure %q, error %v, and %d probes", failure, err, probes.Load())
	}
	log.contains(t, `msg="task started" run=`+id+" sequence=0 part=0 kind=detect attempt=1",
		"in vain to read /nfs/0/frame.tif", "an abandoned call has returned")
}

func TestAWorkerOnAHungFileSystemLeavesTheRunToOthers(t *testing.T) {
	t.Parallel()
	const sequences = 6
	server := newFileServer(t)
	r := newRig(t, 1, server.read)
	r.run(planOf(sequences, 2), 2*time.Second, func(id string) {
		r.awaitStatus(id, "every task to be refused", func(s *progress.ClusterStatus) bool {
			return len(s.Retrying) >= sequences
		})
		r.startWorker(r.head.Access, 1, func(context.Context, plan.Task) error { return nil })
	})
	if reads := server.reads.Load(); reads != 2 {
		t.Errorf("%d reads hang", reads)
	}
}

func TestASlowFileSystemGetsThroughInTheEnd(t *testing.T) {
	t.Parallel()
	const workerTimeout = 3 * time.Second
	var reads atomic.Int64
	r := newRig(t, 1, func(ctx context.Context, _ plan.Task) error {
		defer pending.Begin(ctx, pending.Open, "/tape/frame.tif")()
		reads.Add(1)
		time.Sleep(workerTimeout * 3 / 2)
		return nil
	})
	r.run(planOf(0, 0), workerTimeout, nil)
	if reads.Load() < 2 {
		t.Error("the first read was not abandoned")
	}
}

func TestAWorkerThatStopsHandsAHungTaskBackAndTheAttemptCounts(t *testing.T) {
	t.Parallel()
	server := newFileServer(t)
	r := rigWithoutWorkers(t)
	stop := r.startWorker(r.head.Access, 1, server.read)
	r.run(planOf(0, 0), time.Hour, func(id string) { // so no timeout frees the task
		r.await("the read", func() bool { return server.reads.Load() == 1 })
		stop()
		r.startWorker(r.head.Access, 1, server.read)
		r.awaitStatus(id, "the second attempt, with its file", func(s *progress.ClusterStatus) bool {
			return len(s.Tasks) == 1 && s.Tasks[0].Attempt == 2 && s.Tasks[0].File == "/nfs/0/frame.tif"
		})
		server.mend()
	})
}
