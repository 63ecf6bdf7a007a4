package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"
	"go.temporal.io/sdk/worker"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/share"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/metrics"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/version"
	"github.com/bubblescan/bubblescan/workflows"
)

type workerOptions struct {
	resources
	access
	idle    time.Duration
	metrics string
	share   []string
}

func workerCommand() *cobra.Command {
	var o workerOptions
	cmd := &cobra.Command{
		Use:   "worker --cluster FILE",
		Short: "Do a cluster's work on this machine",
		Long: `Take tasks from a cluster, as many at once as cores and memory allow.

For a run with --in-place, the worker reads the frames where they lie, but only
under the folders given with --share. It reads no other local file for a task.

On SIGTERM or Ctrl-C the worker hands its tasks back and exits. It logs to
standard error, as JSON unless that is a terminal.`,
		Example: "  bubblescan worker --cluster cluster.env --share /data/beamtime",
		Args: func(cmd *cobra.Command, args []string) (err error) {
			// A flag whose value is optional takes it only after "=", which is easily forgotten.
			if len(args) == 1 && cmd.Flags().Changed("exit-when-idle") {
				o.idle, err = time.ParseDuration(args[0])
				return err
			}
			return cobra.NoArgs(cmd, args)
		},
		RunE: func(cmd *cobra.Command, _ []string) error { return o.work(cmd.Context(), cmd.ErrOrStderr()) },
	}
	o.addResourceFlags(cmd)
	o.addClusterFlag(cmd, clusterFlagUsage)
	cmd.Flags().StringArrayVar(&o.share, "share", nil, "read frames in place under this `DIR`; may be repeated")
	cmd.Flags().DurationVar(&o.idle, "exit-when-idle", 0,
		"exit after this long without work, to free a batch allocation")
	cmd.Flags().Lookup("exit-when-idle").NoOptDefVal = "1m"
	cmd.Flags().StringVar(&o.metrics, "metrics", "",
		"serve Prometheus metrics at this `ADDRESS`, such as 127.0.0.1:9090")
	return cmd
}

func newLogger(w io.Writer, level slog.Level) *slog.Logger {
	if isTerminal(w) {
		return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: level}))
	}
	return slog.New(slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level}))
}

func (o *workerOptions) work(ctx context.Context, logs io.Writer) error {
	jobs, err := o.chooseJobs(0, io.Discard) // the frames' size is known only with each task
	if err != nil {
		return err
	}
	if _, err := share.New(o.share); err != nil { // before the wait for the head
		return usagef("--share: %w", err)
	}
	log := newLogger(logs, slog.LevelInfo)
	w := &workflows.Worker{
		Activities:   activities.New(o.open),
		Share:        o.share,
		Jobs:         jobs,
		Memory:       o.limit(),
		ExitWhenIdle: o.idle,
		Log:          log,
		LimitMemory:  machine.Confine,
	}
	// Temporal's default of 10,000 cached workflows would not fit the memory that is planned.
	const cachedRuns = 2
	worker.SetStickyWorkflowCacheSize(cachedRuns * cluster.PartsAtOnce)
	if o.metrics != "" {
		served, err := metrics.Serve(o.metrics, jobs)
		if err != nil {
			return fmt.Errorf("--metrics: %w", err)
		}
		w.Finished = served.CountTask
	}

	access, err := o.cluster.Access()
	if err != nil {
		return err
	}
	waiting := func(cause error) { log.Warn("waiting for the head", "cause", cause.Error()) }
	w.Client, err = access.AwaitHead(ctx, newLogger(logs, slog.LevelError), o.idle, waiting)
	if err != nil || w.Client == nil {
		return err
	}
	defer w.Client.Close()
	// With wrong keys, the worker would fail one task after another.
	if err := o.cluster.CheckBucket(ctx); err != nil {
		return err
	}
	log.Info("worker started", "version", version.String(), "algorithm", plan.Algorithm,
		"jobs", jobs, "memory_bytes", w.Memory, "simd", kernel.Current().String(), "share", o.share)
	defer log.Info("worker stopped")
	return w.Run(ctx)
}
