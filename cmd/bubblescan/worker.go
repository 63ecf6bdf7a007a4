package main

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/version"
	"github.com/bubblescan/bubblescan/storage"
	"github.com/bubblescan/bubblescan/workflows"
)

type workerOptions struct {
	resources
	access
	idle    time.Duration
	metrics string
}

func workerCommand() *cobra.Command {
	var o workerOptions
	cmd := &cobra.Command{
		Use:   "worker --cluster FILE",
		Short: "Do a cluster's work on this machine",
		Long: `Take batches from a cluster, as many at once as cores and memory allow.

On SIGTERM or Ctrl-C the worker hands its batches back and exits. It logs to
standard error, as JSON unless that is a terminal.`,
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
	cmd.Flags().DurationVar(&o.idle, "exit-when-idle", 0, "exit after this long without work, to free a batch allocation")
	cmd.Flags().Lookup("exit-when-idle").NoOptDefVal = "1m"
	cmd.Flags().StringVar(&o.metrics, "metrics", "", "serve Prometheus metrics at this `ADDRESS`, such as 127.0.0.1:9090")
	return cmd
}

func newLogger(w io.Writer, level slog.Level) *slog.Logger {
	if isTerminal(w) {
		return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: level}))
	}
	return slog.New(slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level}))
}

func (o *workerOptions) work(ctx context.Context, logs io.Writer) error {
	jobs, err := o.fit(0, io.Discard)
	if err != nil {
		return err
	}
	w := &workflows.Worker{Activities: activities.New(o.open), Jobs: jobs, Memory: o.limit(), ExitWhenIdle: o.idle, Log: newLogger(logs, slog.LevelInfo)}
	if o.metrics != "" {
		if w.Finished, err = serveMetrics(o.metrics, jobs); err != nil {
			return err
		}
	}
	if w.Client, err = o.awaitHead(ctx, w.Log, newLogger(logs, slog.LevelError)); err != nil || w.Client == nil {
		return err
	}
	defer w.Client.Close()
	if err := o.checkBucket(ctx); err != nil {
		return err
	}
	w.Log.Info("worker started", "version", version.String(), "algorithm", plan.Algorithm, "jobs", jobs, "memory_bytes", w.Memory, "simd", kernel.Current().String())
	defer w.Log.Info("worker stopped")
	return w.Run(ctx)
}

// awaitHead connects, however late the head starts. It returns nil if ctx ends first.
func (o *workerOptions) awaitHead(ctx context.Context, log, temporalLog *slog.Logger) (client.Client, error) {
	variables, err := o.variables()
	if err != nil {
		return nil, err
	}
	for began := time.Now(); ; {
		c, err := variables.Dial(ctx, temporalLog)
		// A refused certificate will not get better.
		if !errors.Is(err, cluster.ErrUnreachable) || strings.Contains(err.Error(), "tls:") || o.idle > 0 && time.Since(began) > o.idle {
			return c, err
		}
		log.Warn("waiting for the head", "cause", err.Error())
		select {
		case <-ctx.Done():
			return nil, nil
		case <-time.After(2 * time.Second):
		}
	}
}

// checkBucket keeps a worker with wrong keys from failing one task after another.
func (o *workerOptions) checkBucket(ctx context.Context) error {
	variables, _ := o.variables()
	bucket, err := variables.Bucket()
	if err != nil {
		return err
	}
	store, err := o.open(bucket)
	if err != nil {
		return err
	}
	if _, err := store.List(ctx, "probe"); !errors.Is(err, storage.ErrUnavailable) && ctx.Err() == nil {
		return err
	}
	return nil
}
