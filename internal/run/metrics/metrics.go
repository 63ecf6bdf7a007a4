// Package metrics tells Prometheus what a worker does.
package metrics

import (
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics are the counters of one worker.
type Metrics struct {
	framesDone, framesFailed prometheus.Counter
	taskSeconds              *prometheus.HistogramVec
}

// Serve serves /metrics until the process ends.
func Serve(address string, jobs int) (*Metrics, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	promauto.NewGauge(prometheus.GaugeOpts{
		Name: "bubblescan_jobs",
		Help: "Tasks that the worker takes at once.",
	}).Set(float64(jobs))
	frames := promauto.NewCounterVec(prometheus.CounterOpts{
		Name: "bubblescan_frames_total",
		Help: "Frames detected in.",
	}, []string{"status"})
	m := &Metrics{framesDone: frames.WithLabelValues("ok"), framesFailed: frames.WithLabelValues("failed")}
	m.taskSeconds = promauto.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "bubblescan_task_seconds",
		Help:    "Duration of attempts at tasks.",
		Buckets: prometheus.ExponentialBuckets(0.05, 3, 9), // from a reused batch to five minutes
	}, []string{"kind", "outcome"})

	routes := http.NewServeMux()
	routes.Handle("/metrics", promhttp.Handler())
	server := &http.Server{Handler: routes, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	return m, nil
}

// CountTask is a workflows.Worker's Finished.
func (m *Metrics) CountTask(kind string, frames, failed int, took time.Duration, err error) {
	outcome := "finished"
	if err != nil {
		outcome = "unfinished"
	}
	m.taskSeconds.WithLabelValues(kind, outcome).Observe(took.Seconds())
	m.framesDone.Add(float64(frames))
	m.framesFailed.Add(float64(failed))
}
