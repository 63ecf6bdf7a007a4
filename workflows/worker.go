package workflows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"
	"google.golang.org/grpc/codes"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/share"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A Worker does the work of a cluster's runs. Set Client and Activities, then call Run; every other
// field has a default. A Worker changes no setting of the process that it runs in.
type Worker struct {
	// Client is connected to the cluster's Temporal. Run does not close it.
	Client client.Client
	// Activities must reach the cluster's S3 server.
	Activities *activities.Activities

	// Share lists the folders under which the worker may read frames in place. It reads no other local
	// file for a task, whatever Activities could reach.
	Share []string

	// Jobs is the most tasks that run at once. 0 is one for each core, as far as Memory allows.
	Jobs int
	// Memory is the bytes that the worker plans with: on large frames it runs fewer tasks at once,
	// down to one. 0 is the memory of the machine, or the limit of its cgroup or Slurm job.
	Memory int64
	// ExitWhenIdle ends Run after so long without work. Time in which the head is away does not count.
	// 0 is never.
	ExitWhenIdle time.Duration
	// Log gets a line as each task starts and ends. If it is nil, slog.Default does.
	Log *slog.Logger

	// Finished, if not nil, is told of each attempt at a task, with the frames that it detected in
	// and that failed. It is called from many goroutines.
	Finished func(kind string, frames, failed int, took time.Duration, err error)
	// LimitMemory, if not nil, is told before each task how many bytes the worker needs on frames of
	// that task's size. A program that is nothing but a worker can hold its garbage collector to
	// that. It is called from many goroutines.
	LimitMemory func(bytes int64)
}

// Run works until ctx ends, and then hands back the tasks that it has in hand.
func (w *Worker) Run(ctx context.Context) error {
	s, err := w.activate()
	if err != nil {
		return err
	}
	return s.run(ctx)
}

// An activeWorker is the state of one call of Worker.Run.
type activeWorker struct {
	Worker // with its defaults filled in

	// do is doNamed, except in tests.
	do func(context.Context, plan.Task, func(frames int)) (journal.Receipt, error)

	jobs    *jobs
	probing sync.RWMutex // held by the probe of a single frame, and shared by larger probes
	idle    idleClock
	runs    *joinedRuns
}

func (w *Worker) activate() (*activeWorker, error) {
	switch {
	case w.Client == nil || w.Activities == nil:
		return nil, errors.New("a Worker needs both Client and Activities")
	case w.Jobs < 0 || w.Memory < 0:
		return nil, fmt.Errorf("a Worker's Jobs and Memory cannot be negative, and are %d and %d", w.Jobs, w.Memory)
	}
	shared, err := share.New(w.Share)
	if err != nil {
		return nil, err
	}
	s := &activeWorker{Worker: *w}
	s.Activities = w.Activities.ForWorker(shared)
	s.do = s.doNamed
	s.Log = cmp.Or(w.Log, slog.Default())
	s.Memory = cmp.Or(w.Memory, machine.Memory())
	s.Jobs = cmp.Or(w.Jobs, machine.Jobs(machine.Cores(), s.Memory, 0), 1)
	s.jobs = newJobs(s.Worker)
	return s, nil
}

func (s *activeWorker) run(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	options := worker.Options{
		Identity:                 cluster.Identity(),
		OnFatalError:             stop,
		WorkerStopTimeout:        15 * time.Second, // to hand tasks back, before a scheduler's SIGKILL
		DeadlockDetectionTimeout: time.Minute,      // every core is busy with frames
	}
	s.runs = &joinedRuns{ctx: ctx, stops: map[plan.Run]func(){}}
	s.runs.serve = func(ctx context.Context, run plan.Run) { s.serve(ctx, run, options) }
	control, err := s.startControl(ctx, options)
	if control != nil {
		defer control.Stop()
		err = s.watchRuns(ctx)
	}
	stop(nil)
	s.runs.wait()
	return err
}

// startControl starts the poller of the control queue, and waits for a head that has gone away since the
// client connected. If ctx ends first, it returns nil and no error.
func (s *activeWorker) startControl(ctx context.Context, options worker.Options) (worker.Worker, error) {
	for ctx.Err() == nil {
		control := s.controlPoller(options)
		err := control.Start() // it keeps trying for some seconds
		if err == nil {
			s.idle.reset()
			return control, nil
		}
		if code := serviceerror.ToStatus(err).Code(); code != codes.Unavailable && code != codes.DeadlineExceeded {
			return nil, err
		}
		s.Log.Warn("the head does not answer; waiting for it", "cause", err.Error())
	}
	return nil, nil
}

func (s *activeWorker) controlPoller(options worker.Options) worker.Worker {
	poller := worker.New(s.Client, cluster.ControlQueue, options)
	registerWorkflows(poller)
	for name, function := range map[string]any{
		phasesName:    s.phases,
		batchSizeName: s.batchSize,
		abandonName:   s.abandon,
		uploadsName:   s.awaitUploads,
		stillOpenName: s.stillOpen,
	} {
		poller.RegisterActivityWithOptions(function, activity.RegisterOptions{Name: name})
	}
	return poller
}

// A workflowHost is a worker or a replayer.
type workflowHost interface {
	RegisterWorkflowWithOptions(any, workflow.RegisterOptions)
}

func registerWorkflows(r workflowHost) {
	r.RegisterWorkflowWithOptions(registryWorkflow, workflow.RegisterOptions{Name: cluster.RegistryWorkflow})
	r.RegisterWorkflowWithOptions(campaignWorkflow, workflow.RegisterOptions{Name: cluster.CampaignWorkflow})
	r.RegisterWorkflowWithOptions(partWorkflow, workflow.RegisterOptions{Name: partName})
}

// An idleClock tells for how long a worker has had no work. It is safe for concurrent use.
type idleClock struct {
	mu    sync.Mutex
	busy  int       // activities under way
	since time.Time // when the worker last had work
}

// begin counts the worker as busy until end is called. end resets the clock only if worked is true.
func (c *idleClock) begin() (end func(worked bool)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.busy++
	return func(worked bool) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.busy--
		if worked {
			c.since = time.Now()
		}
	}
}

// reset sets the clock to 0.
func (c *idleClock) reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.since = time.Now()
}

// subtract takes a time off the clock.
func (c *idleClock) subtract(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.since = c.since.Add(min(d, time.Since(c.since)))
}

func (c *idleClock) isBusy() bool { return c.elapsed() == 0 }

func (c *idleClock) elapsed() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.busy > 0 {
		return 0
	}
	return time.Since(c.since)
}
