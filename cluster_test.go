package bubblescan_test

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"log"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/workflows"
)

// This file holds a cluster to the results of one machine. Its client and workers are goroutines.

// A site is a lab with a head.
type site struct {
	*lab
	head *headtest.Head
}

// newSite has the results of a run on one machine in the folder local.
func newSite(t *testing.T, frames int) site {
	t.Parallel()
	s := site{head: headtest.Start(t), lab: newLab(t, frames)}
	s.run("local")
	return s
}

// intercept returns a cluster file whose S3 requests are first shown to a function.
func (s site) intercept(show func(*http.Request)) (file string) {
	target, err := url.Parse(s.head.Access["AWS_ENDPOINT_URL"])
	s.Must(err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		show(r)
		proxy.ServeHTTP(w, r)
	}))
	s.Cleanup(server.Close)
	text, err := os.ReadFile(s.head.File)
	s.Must(err)
	name := rand.Text() + ".env"
	s.Write(name, fmt.Appendf(text, "AWS_ENDPOINT_URL=%s\n", server.URL))
	return s.Path(name)
}

// work runs a worker of one job on the cluster of a file, until stop is called or the test ends.
func (s site) work(clusterFile string, w *workflows.Worker) (stop func()) {
	access, err := cluster.Load(clusterFile)
	s.Must(err)
	w.Log = slog.New(slog.DiscardHandler)
	w.Client, err = access.Dial(s.Context(), w.Log)
	s.Must(err)
	w.Activities, w.Jobs = activities.New(access.Open), 1
	ctx, cancel := context.WithCancel(s.Context())
	ended := make(chan error)
	go func() { ended <- w.Run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			s.Error("the worker ended with:", err)
		}
		w.Client.Close()
	})
	s.Cleanup(stop)
	return stop
}

// A submission is a run of a lab's campaign on a cluster.
type submission struct {
	clusterFile     string // empty for the head's own
	out             string // a location; empty for the lab's folder out
	set             []string
	inPlace, detach bool
}

// submit starts a run or attaches to it, follows it to its end, and fetches its results.
func (s site) submit(how submission) error {
	ctx := s.Context()
	client := &cluster.Client{File: cmp.Or(how.clusterFile, s.head.File)}
	out := cmp.Or(how.out, s.Path("out"))
	p, folder, err := runner.Request{File: s.Path("campaign.toml"), Set: how.set, Out: out, Open: client.Open}.Plan(ctx)
	s.Must(err)
	run, _, err := client.Submit(ctx, folder, p, cluster.Request{InPlace: how.inPlace, WorkerTimeout: time.Minute})
	s.Must(err)
	err = run.Attend(ctx, p, activities.New(client.Open).Upload, how.detach, cluster.Events{
		Progressed:  func(*progress.Status) {},
		Stalled:     func(*progress.ClusterStatus) {},
		Uploaded:    func(int, int) {},
		UploadWaits: func(cause error) { s.Log("the upload waits:", cause) },
		HeadSilent:  func(cause error) { s.Log("the head is silent:", cause) },
	})
	if err != nil || how.detach {
		return err
	}
	_, err = client.CatchUp(ctx, folder)
	return err
}

// runWithS3 does a run on this machine, with the keys to the head's S3 server.
func (s site) runWithS3(out string, set ...string) {
	open := s.head.Access.Open
	p, folder, err := runner.Request{File: s.Path("campaign.toml"), Set: set, Out: out, Open: open}.Plan(s.Context())
	s.Must(err)
	s.Must(runner.Local{Open: open, Jobs: 1}.Run(s.Context(), folder, p))
}

func (s site) outcome() outcome { return s.outcomeOf(s.open("out"), "out") }

func TestFilmsOnS3WithEqualNamesSizesAndTimesKeepTheirOwnBubbles(t *testing.T) {
	s := newSite(t, drawnFrames)
	// Files that are copied into the head's folder have no checksum.
	then := time.Now().Add(-time.Hour)
	copyToHead := func(folder string, draw func(i int) []float32) {
		for i := range drawnFrames {
			file := filepath.Join(s.head.Dir, "s3", "bubblescan", folder, filepath.Base(frameFile(i)))
			s.Must(camera.WriteFile(file, draw(i)))
			s.Must(os.Chtimes(file, then, then))
		}
	}
	copyToHead("empty", func(i int) []float32 { return camera.Frame(i, nil) })
	copyToHead("chain", frame)
	s.runWithS3(s.Path("out"), "frames=s3://bubblescan/empty")
	s.outcome().warns(warning.NoBubbles, "no bubble was found")
	s.runWithS3(s.Path("out"), "frames=s3://bubblescan/chain")
	s.sameTables("out", "local")
}

func TestATurnedAndInvertedStackIsTheSameOnACluster(t *testing.T) {
	s := newSite(t, drawnFrames)
	var inverted [][]float32
	for i := range drawnFrames {
		inverted = append(inverted, mapped(frame(i), func(v float32) float32 { return math.MaxUint16 - v }))
	}
	inverted[4] = inverted[3] // a repeat, at the start of a batch
	s.store(topAtTheLeft, topAtTheLeft.tag)
	s.Write("film.tif", topAtTheLeft.file(topAtTheLeft.tag, camera.Size, inverted...))
	s.Write("dark/dark_1.tif", s.Read("dark/dark_0.tif"))
	s.Write("dark/dark_2.tif", s.Read("flat/flat_0.tif"))
	s.Must(os.RemoveAll(s.Path("frames")))
	s.work(s.head.File, new(workflows.Worker))
	for _, method := range []string{"fit", "mrif"} {
		settings := []string{"frames=film.tif", "pixel_values=inverted", "method=" + method}
		s.run("local", settings...)
		s.Must(s.submit(submission{set: settings}))
		s.outcome().
			warns(warning.StrayCalibration, "dark_2.tif").
			warns(warning.RepeatedFrames, "1 of 12 frames are identical")
		s.sameTables("out", "local")
	}
}
