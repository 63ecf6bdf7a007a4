package workflows

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/taskqueue/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// These tests have a Temporal with its default limits and four partitions.

func TestWorkersLeaveTheQuotaOfListingsToOthersAndExitWhenIdle(t *testing.T) {
	t.Parallel()
	const workers, batches = 30, 300 // listing every two seconds, 20 would use the quota up
	r := rigWithoutWorkers(t, headtest.Stock)
	list := func() error { // at the bare service, where the SDK does not repeat a throttled call
		request := &workflowservice.ListWorkflowExecutionsRequest{Namespace: "default"}
		_, err := r.Client.WorkflowService().ListWorkflowExecutions(t.Context(), request)
		return err
	}
	for calls := 0; list() == nil; calls++ {
		if calls == 1000 {
			t.Fatal("the head has no quota")
		}
	}

	var done atomic.Int64
	for range workers {
		r.startWorker(r.head.Access, 1, func(context.Context, plan.Task) error {
			done.Add(1)
			return nil
		})
	}
	r.run(planOf(1, batches), time.Minute, nil)
	if done.Load() != batches+2 {
		t.Errorf("%d tasks were done", done.Load())
	}
	idle := Worker{Client: r.Client, Activities: activities.New(r.head.Access.Open), Log: quiet}
	idle.ExitWhenIdle = 5 * time.Second // by when the listings at the workers' starts are over
	check(t, idle.Run(t.Context()))

	operator := cluster.Client{File: r.head.File}
	for range 8 {
		time.Sleep(500 * time.Millisecond)
		check(t, list())
		if runs, err := operator.Runs(t.Context()); err != nil || len(runs) != 1 {
			t.Errorf("the runs are %+v, error %v", runs, err)
		}
	}
}

func TestLiveWorkersAreCountedInAllPartitions(t *testing.T) {
	t.Parallel()
	const workers = 12
	r := rigWithoutWorkers(t, headtest.Stock)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute) // Temporal demands a deadline
	var polling sync.WaitGroup
	defer polling.Wait()
	defer cancel()
	for i := range workers {
		polling.Go(func() {
			_, _ = r.Client.WorkflowService().PollActivityTaskQueue(ctx, &workflowservice.PollActivityTaskQueueRequest{
				Namespace: "default", Identity: fmt.Sprint(i),
				TaskQueue: &taskqueue.TaskQueue{Name: cluster.ControlQueue},
			})
		})
	}
	r.await("all workers", func() bool {
		names, err := r.Workers(ctx)
		check(t, err)
		return len(names) == workers
	})
	root, err := r.Client.DescribeTaskQueue(ctx, cluster.ControlQueue, enums.TASK_QUEUE_TYPE_ACTIVITY)
	if err != nil || len(root.GetPollers()) == workers {
		t.Errorf("one partition has all workers, so the test shows nothing; error %v", err)
	}
}

func TestTheRegistryComesBackWhenTerminatedAndEndsWithItsLastRun(t *testing.T) {
	t.Parallel()
	r := rigWithoutWorkers(t, headtest.Stock)
	var running atomic.Int64
	hold := func(ctx context.Context, _ plan.Task) error {
		running.Add(1)
		<-ctx.Done()
		running.Add(-1)
		return ctx.Err()
	}
	isRegistered := func() bool {
		runs, err := cluster.Registered(t.Context(), r.Client)
		check(t, err)
		return len(runs) == 1
	}
	terminate := func() { check(t, r.Client.TerminateWorkflow(t.Context(), cluster.RegistryID, "", "test")) }
	stop := r.startWorker(r.head.Access, 1, hold)
	_, _, err := r.Start(t.Context(), planOf(1, 4), 8*time.Second)
	check(t, err)
	r.await("the run", func() bool { return running.Load() == 1 && isRegistered() })
	terminate()
	r.await("the worker to announce the run", isRegistered)

	stop()
	terminate()
	r.startWorker(r.head.Access, 1, hold)
	r.await("a new worker to find the run", func() bool { return running.Load() == 1 && isRegistered() })

	check(t, r.Cancel(t.Context()))
	check(t, r.Client.GetWorkflow(t.Context(), cluster.RegistryID, "").Get(t.Context(), nil))
}

// A throttledClient answers as the SDK does once it has repeated a throttled call for long enough.
type throttledClient struct{ client.Client }

func (throttledClient) DescribeWorkflowExecution(
	context.Context, string, string,
) (*workflowservice.DescribeWorkflowExecutionResponse, error) {
	return nil, context.DeadlineExceeded
}

func TestAThrottledWorkerDoesNotTakeTheHeadForAway(t *testing.T) {
	t.Parallel()
	r := rigWithoutWorkers(t, headtest.Stock)
	log := r.logToText()
	w := Worker{Client: throttledClient{r.Client}, Activities: activities.New(nil), Log: r.log}
	w.ExitWhenIdle = 2 * time.Second
	s, err := w.activate()
	check(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	s.runs = &joinedRuns{ctx: ctx}
	s.idle.reset()
	check(t, s.watchRuns(ctx))
	cancel()
	s.runs.wait()
	log.contains(t, "idle, so exiting")
}
