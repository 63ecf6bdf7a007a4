package main

import (
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// serveMetrics serves /metrics until the process ends, and returns the function that counts a task.
func serveMetrics(address string, jobs int) (func(kind string, frames, failed int, took time.Duration, err error), error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--metrics: %w", err)
	}
	promauto.NewGauge(prometheus.GaugeOpts{Name: "bubblescan_jobs", Help: "Tasks that the worker takes at once."}).Set(float64(jobs))
	frameCounts := promauto.NewCounterVec(prometheus.CounterOpts{Name: "bubblescan_frames_total", Help: "Frames detected in."}, []string{"status"})
	done, failedFrames := frameCounts.WithLabelValues("ok"), frameCounts.WithLabelValues("failed")
	seconds := promauto.NewHistogramVec(prometheus.HistogramOpts{
		Name: "bubblescan_task_seconds", Help: "Duration of attempts at tasks.", Buckets: prometheus.ExponentialBuckets(0.05, 3, 9),
	}, []string{"kind", "outcome"})

	routes := http.NewServeMux()
	routes.Handle("/metrics", promhttp.Handler())
	go func() { _ = (&http.Server{Handler: routes, ReadHeaderTimeout: time.Minute}).Serve(listener) }()
	return func(kind string, frames, failed int, took time.Duration, err error) {
		outcome := "finished"
		if err != nil {
			outcome = "unfinished"
		}
		seconds.WithLabelValues(kind, outcome).Observe(took.Seconds())
		done.Add(float64(frames))
		failedFrames.Add(float64(failed))
	}, nil
}
