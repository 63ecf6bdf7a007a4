package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
)

// In these benchmarks the head, the workers and the client share the machine.

const clusterFrames = 3000

func timed(do func()) float64 {
	began := time.Now()
	do()
	return time.Since(began).Seconds()
}

func benchmarkSite(b *testing.B, frames int) site {
	s := site{benchmarkLab(b, 1024, frames, usualChain), headtest.Start(b)}
	s.through("cluster.env", s.head.Access["AWS_ENDPOINT_URL"])
	return s
}

// compareWithLocal times a command on the cluster between two local runs, since a machine's speed drifts.
func (s site) compareWithLocal(b *testing.B, flags string) {
	var local, onCluster float64
	for i := 0; b.Loop(); i++ {
		local += timed(func() { s.output(fmt.Sprint("run campaign.toml --out before", i)) }) / 2
		onCluster += timed(func() { s.output(fmt.Sprint("run campaign.toml ", flags, " --out out", i)) })
		local += timed(func() { s.output(fmt.Sprint("run campaign.toml --out after", i)) }) / 2
	}
	s.sameTableFiles("out0", "before0")
	b.ReportMetric(local/float64(b.N), "local-s")
	b.ReportMetric(onCluster/local, "cluster/local")
}

// traffic counts all that passes the head's ports for Temporal and S3.
type traffic struct {
	in, out    atomic.Int64 // bytes
	s3Requests atomic.Int64
}

// meter writes a cluster file whose traffic is counted.
func (s site) meter(file string) *traffic {
	t := new(traffic)
	s.intercept(file, func(*http.Request) bool {
		t.s3Requests.Add(1)
		return true
	})
	access, err := cluster.Load(s.Path(file))
	s.Must(err)
	s3 := t.relay(s, strings.TrimPrefix(access["AWS_ENDPOINT_URL"], "http://"))
	temporal := t.relay(s, access["TEMPORAL_ADDRESS"])
	s.Write(file, fmt.Appendf(s.Read(file), "AWS_ENDPOINT_URL=http://%s\nTEMPORAL_ADDRESS=%s\n", s3, temporal))
	return t
}

// relay returns an address that leads to another, and counts the bytes on the way.
func (t *traffic) relay(s site, address string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.Must(err)
	s.Cleanup(func() { _ = listener.Close() })
	pass := func(to, from net.Conn, count *atomic.Int64) {
		defer to.Close()
		_, _ = io.Copy(io.MultiWriter(to, byteCounter{count}), from)
	}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := net.Dial("tcp", address); err == nil {
				go pass(far, near, &t.in)
				go pass(near, far, &t.out)
			}
		}
	}()
	return listener.Addr().String()
}

type byteCounter struct{ *atomic.Int64 }

func (c byteCounter) Write(p []byte) (int, error) {
	c.Add(int64(len(p)))
	return len(p), nil
}

// report returns the share of the frames' bytes that went either way.
func (t *traffic) report(b *testing.B, s site, framesPerRun int) (percent float64) {
	frames := float64(b.N * framesPerRun)
	in, out := float64(t.in.Load())/frames, float64(t.out.Load())/frames
	percent = 100 * (in + out) / float64(len(s.Read(frameFile(0))))
	b.ReportMetric(in/1000, "kB-in/frame")
	b.ReportMetric(out/1000, "kB-out/frame")
	b.ReportMetric(percent, "%-through-head")
	b.ReportMetric(float64(t.s3Requests.Load())/frames, "S3-requests/frame")
	return percent
}

func BenchmarkClusterInPlace(b *testing.B) {
	const maxPercent = 2
	s := benchmarkSite(b, clusterFrames)
	t := s.meter("metered.env")
	s.awaitWorkers(s.start("worker --cluster metered.env --share ."))
	s.compareWithLocal(b, "--cluster metered.env --in-place")
	if percent := t.report(b, s, clusterFrames); percent >= maxPercent {
		b.Errorf("%.2f%% of the frames' bytes passed through the head", percent)
	}
}

// BenchmarkClusterOfManyWorkers gives the traffic where a stage seldom finds its input in its worker's cache.
func BenchmarkClusterOfManyWorkers(b *testing.B) {
	const workers, frames = 12, 12_288 // a task in place of the longest kind for each
	s := benchmarkSite(b, frames)
	t := s.meter("metered.env")
	for range workers {
		s.awaitWorkers(s.start("worker --cluster metered.env --share . --jobs 1"))
	}
	for i := 0; b.Loop(); i++ {
		s.output(fmt.Sprint("run campaign.toml --cluster metered.env --in-place --out out", i))
	}
	t.report(b, s, frames)
}

func BenchmarkClusterWithFramesOnS3(b *testing.B) {
	s := benchmarkSite(b, clusterFrames)
	s.copyToS3("frames", "dark", "flat")
	s.awaitWorkers(s.start("worker --cluster cluster.env"))
	s.compareWithLocal(b, "--cluster cluster.env "+fromS3)

	store, err := s.head.Access.Open("s3://bubblescan/beamline")
	s.Must(err)
	perSecond := func(request func(i int) error) float64 {
		var requests errgroup.Group
		requests.SetLimit(8)
		return clusterFrames / timed(func() {
			for i := range clusterFrames {
				requests.Go(func() error { return request(i) })
			}
			s.Must(requests.Wait())
		})
	}
	read := func(name string) error { return storeio.Copy(b.Context(), io.Discard, store, name) }
	small := func(i int) string { return fmt.Sprint("small/", i) }
	receipt := make([]byte, 500)
	b.ReportMetric(perSecond(func(i int) error { return read(frameFile(i)) }), "S3-frames/s")
	b.ReportMetric(perSecond(func(i int) error { return storeio.Write(b.Context(), store, small(i), receipt) }),
		"S3-small-writes/s")
	b.ReportMetric(perSecond(func(i int) error { return read(small(i)) }), "S3-small-reads/s")
}
