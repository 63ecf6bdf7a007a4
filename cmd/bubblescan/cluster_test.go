package main

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// A site is a lab with a head. Its folder "local" holds the results of a run on one machine.
type site struct {
	*lab
	head *headtest.Head
}

const submit = run + "--cluster cluster.env --worker-timeout 4s "

func newSite(t *testing.T, frames int) site {
	t.Parallel()
	s := site{head: headtest.Start(t), lab: newLab(t, frames)}
	s.through("cluster.env", s.head.Access["AWS_ENDPOINT_URL"])
	s.output("run campaign.toml --out local")
	return s
}

// newBatchedSite has the method mrif, under which each batch of four frames is a task.
func newBatchedSite(t *testing.T, frames int) site {
	s := newSite(t, frames)
	s.Write("campaign.toml", []byte(testlab.Campaign+"method = 'mrif'\n"))
	s.output("run campaign.toml --out local")
	return s
}

// through writes a cluster file that reaches S3 at another address.
func (s site) through(file, endpoint string) {
	text, err := os.ReadFile(s.head.File)
	s.Must(err)
	s.Write(file, fmt.Appendf(text, "AWS_ENDPOINT_URL=%s\n", endpoint))
}

// intercept writes a cluster file whose S3 requests go by a function, which decides whether each may pass.
func (s site) intercept(file string, pass func(*http.Request) bool) {
	target, err := url.Parse(s.head.Access["AWS_ENDPOINT_URL"])
	s.Must(err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !pass(r) {
			panic(http.ErrAbortHandler)
		}
		proxy.ServeHTTP(w, r)
	}))
	s.Cleanup(server.Close)
	s.through(file, server.URL)
}

func (s site) worker(flags string) *process {
	return s.start("worker --cluster cluster.env --jobs 1 " + flags)
}

// interruptedWorker starts a worker that gets a signal in the middle of its second batch.
func (s site) interruptedWorker(signal syscall.Signal) *process {
	file := rand.Text() + ".env"
	signalled := make(chan struct{})
	var worker atomic.Pointer[process]
	const signalledFrame = 3 // after the first batch
	var frames atomic.Int64
	var detecting atomic.Bool
	s.intercept(file, func(r *http.Request) bool {
		if endsBatch(r) {
			detecting.Store(true)
		}
		if detecting.Load() && readsFrame(r) && frames.Add(1) == signalledFrame {
			_ = worker.Load().Process.Signal(signal)
			close(signalled)
		}
		return true
	})
	worker.Store(s.start("worker --jobs 1 --cluster " + file))
	select {
	case <-signalled:
	case <-time.After(2 * time.Minute):
		s.Fatalf("the worker got no work:\n%s", &worker.Load().stderr)
	}
	return worker.Load()
}

func readsFrame(r *http.Request) bool {
	return r.Method == http.MethodGet && strings.Contains(r.URL.Path, "/frames/")
}

// endsBatch reports whether a request stores the output of a batch.
func endsBatch(r *http.Request) bool {
	return r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/work/detect/")
}

func (s site) copyToS3(folders ...string) {
	store, err := s.head.Access.Open("s3://bubblescan/beamline")
	s.Must(err)
	for _, folder := range folders {
		files, err := os.ReadDir(s.Path(folder))
		s.Must(err)
		for _, file := range files {
			name := folder + "/" + file.Name()
			s.Must(storeio.Write(s.Context(), store, name, s.Read(name)))
		}
	}
}

const fromS3 = "--set frames=s3://bubblescan/beamline/frames " +
	"--set dark=s3://bubblescan/beamline/dark " +
	"--set flat=s3://bubblescan/beamline/flat/*.tif "

func TestInputsAndResultsMayBeOnS3WithOrWithoutACluster(t *testing.T) {
	s := newSite(t, 12)
	s.copyToS3("frames", "dark", "flat")
	for name, value := range s.head.Access {
		s.env = append(s.env, name+"="+value)
	}
	s.output("run campaign.toml --out s3://bubblescan/alone " + fromS3)
	s.sameTables("s3://bubblescan/alone", "local")
	contains(t, s.output("inspect s3://bubblescan/beamline/frames/frame_3.tif"), "240")

	s.start("worker")
	s.output("run campaign.toml --out s3://bubblescan/together --cluster env " + fromS3)
	s.sameTables("s3://bubblescan/together", "local")
	contains(t, s.output("status s3://bubblescan/together"), "done, 12 of 12")
}

func TestDetachStatusCancelAndAttach(t *testing.T) {
	s := newBatchedSite(t, 24)
	s.start(submit+"--detach").
		ends(0, "bubblescan status", "bubblescan runs", "bubblescan fetch 20", "Web UI: http")
	contains(t, s.output("status out"),
		"running, 0 of 24", "No worker of this version is polling", "bubblescan worker --cluster")
	s.start(submit+"--set bubble_diameter_mm=6").ends(1, "other frames or settings", "bubblescan cancel")
	s.start(run).ends(1, "a run on a cluster is writing to it")

	attached := s.start(submit)
	s.Await("the client to attach", func() bool { return strings.Contains(attached.stderr.String(), "attached") })
	frozen := s.interruptedWorker(syscall.SIGSTOP)
	contains(t, s.output("status out"), "1 live worker")
	s.output("cancel out")
	attached.ends(1, "cancelled")
	s.Must(frozen.Process.Kill())
	kept := s.status("out")
	if kept.State != journal.Cancelled || kept.FramesDone != 4 {
		t.Fatalf("status %+v", kept)
	}

	// The client leaves, the worker ends when idle, and the results are there in the morning.
	s.output(submit + "--detach")
	s.worker("--exit-when-idle 8s").ends(0, `"reused":true`, "idle")
	s.sameTables("out", "local")
	s.Must(os.Remove(s.Path("out/bubbles.parquet")))
	s.output(submit)
	if !bytes.Equal(s.Read("out/bubbles.parquet"), s.Read("local/bubbles.parquet")) {
		t.Error("the copy was not repaired")
	}
}

func TestKilledAndTerminatedWorkersChangeNothing(t *testing.T) {
	s := newBatchedSite(t, 40)
	client := s.start(submit)
	<-s.interruptedWorker(syscall.SIGKILL).done
	s.interruptedWorker(syscall.SIGTERM).ends(0, "handed back")
	<-s.interruptedWorker(syscall.SIGKILL).done
	s.worker("")
	client.ends(0)
	s.sameTables("out", "local")
}

func TestAFrozenWorkerThatWakesAndWritesChangesNothing(t *testing.T) {
	s := newSite(t, 12)
	var worker atomic.Pointer[process]
	var once sync.Once
	frozen, retried, written := make(chan struct{}), make(chan struct{}), make(chan struct{})
	// The worker freezes while its first batch is on the way. That batch arrives only after the run has ended.
	target, _ := url.Parse(s.head.Access["AWS_ENDPOINT_URL"])
	s.intercept("frozen.env", func(r *http.Request) (pass bool) {
		pass = true
		if endsBatch(r) {
			once.Do(func() {
				body, _ := io.ReadAll(r.Body)
				_ = worker.Load().Process.Signal(syscall.SIGSTOP)
				close(frozen)
				select {
				case <-retried:
				case <-t.Context().Done():
				}
				pass = false
				late := r.Clone(t.Context())
				late.Body = io.NopCloser(bytes.NewReader(body))
				answer := httptest.NewRecorder()
				httputil.NewSingleHostReverseProxy(target).ServeHTTP(answer, late)
				if answer.Code == http.StatusOK {
					close(written)
				}
			})
		}
		return pass
	})
	client := s.start(submit)
	worker.Store(s.start("worker --jobs 1 --cluster frozen.env"))
	<-frozen
	s.worker("")
	client.ends(0)
	close(retried)
	<-written
	s.Must(worker.Load().Process.Signal(syscall.SIGCONT))
	s.Await("the woken worker", func() bool {
		return strings.Count(worker.Load().stderr.String(), `"kind":"detect"`) >= 2 // the task's start and end
	})
	// A new sequence name makes new tables from the stored batches.
	s.start(submit+"--set sequence.chain.name=again").ends(0, "12 of 12 frames had been done")
	s.output("run campaign.toml --out local --set sequence.chain.name=again")
	s.sameTables("out", "local")
}

func TestTheHeadMayBeKilledAndRestarted(t *testing.T) {
	s := newBatchedSite(t, 60)
	client := s.start(submit)
	worker := s.interruptedWorker(syscall.SIGSTOP)
	s.head.Kill()
	s.Must(worker.Process.Signal(syscall.SIGCONT))
	s.Await("the client to notice", func() bool { return strings.Contains(client.stderr.String(), "does not answer") })
	s.head.Restart()
	client.ends(0)
	s.sameTables("out", "local")
}

func TestAKilledClientGoesOnAndUploadsEachFrameOnce(t *testing.T) {
	s := newBatchedSite(t, 12)
	var sent sync.Map
	var uploads, twice atomic.Int64
	holding := make(chan struct{})
	last := digest(s.Read(frameFile(11)))
	s.intercept("client.env", func(r *http.Request) bool {
		if r.Method != http.MethodPut || !strings.Contains(r.URL.Path, "/frames/") {
			return true
		}
		if strings.HasSuffix(r.URL.Path, last) && uploads.Add(1) == 1 {
			<-holding
			return false
		}
		if _, again := sent.LoadOrStore(r.URL.Path, true); again {
			twice.Add(1)
		}
		return true
	})
	s.worker("")
	client := s.start(submit + "--cluster client.env")
	s.Await("work to start before the upload ends", func() bool { return s.status("out").FramesDone == 8 })
	s.Must(client.Process.Kill())
	close(holding)
	contains(t, s.output("status out"), "Not all frames are uploaded")
	s.start(submit+"--cluster client.env").ends(0, "attached")
	s.sameTables("out", "local")
	if twice.Load() > 0 {
		t.Errorf("%d frames were sent twice", twice.Load())
	}
}

func digest(file []byte) string {
	sum := xxh3.Hash128(file).Bytes()
	return hex.EncodeToString(sum[:])
}

func TestTheSameCampaignSubmittedTwiceAtOnceRunsOnce(t *testing.T) {
	s := newBatchedSite(t, 12)
	for _, out := range []string{"out", "s3://bubblescan/out"} {
		first, second := s.start(submit+"--out "+out), s.start(submit+"--out "+out)
		said := func(word string) int { return strings.Count(first.stderr.String()+second.stderr.String(), word) }
		s.Await("both clients", func() bool { return said("submitted")+said("attached") == 2 })
		worker := s.worker("")
		first.ends(0)
		second.ends(0)
		s.Must(worker.Process.Signal(syscall.SIGTERM))
		batches := tasksDone(worker.ends(0), "detect")
		if batches != 3 || said("submitted") != 1 {
			t.Errorf("%d batches in %d runs", batches, said("submitted"))
		}
		s.sameTables(out+" --cluster cluster.env", "local")
	}
}

func TestAFrameThatKillsWorkersFailsAloneAndIsTriedAgain(t *testing.T) {
	s := newSite(t, 8)
	var worker atomic.Pointer[process]
	deadly := digest(s.Read(frameFile(6)))
	s.intercept("deadly.env", func(r *http.Request) bool {
		if readsFrame(r) && strings.HasSuffix(r.URL.Path, deadly) {
			_ = worker.Load().Process.Kill()
			return false
		}
		return true
	})
	client := s.start(submit)
	for running := true; running; {
		worker.Store(s.start("worker --jobs 1 --cluster deadly.env"))
		select {
		case <-worker.Load().done:
		case <-client.done:
			running = false
		}
	}
	client.ends(3, "frame_6.tif: workers died", "narrows it down by halves")
	for _, f := range rows[table.Frame](s.lab, "out", "frames") {
		if (f.Status == table.StatusFailed) != (f.Frame == 6) {
			t.Errorf("frame %d is %s", f.Frame, f.Status)
		}
	}
	_ = worker.Load().Process.Kill()
	healthy := s.worker("")
	s.start(submit).ends(0)
	// The stage learn lacked the frame too, so the whole background range is redone, but not the dark and the flat.
	for line := range strings.Lines(healthy.stderr.String()) {
		reused, redone := strings.Contains(line, `"reused":true`), strings.Contains(line, `"reused":false`)
		if strings.Contains(line, `"kind":"average"`) && redone || strings.Contains(line, `"kind":"learn"`) && reused {
			t.Errorf("the second run logs %s", line)
		}
	}
	s.sameTables("out", "local")
}

func TestBadFilesAndAFailedSequenceGiveTheRowsOfALocalRun(t *testing.T) {
	s := newSite(t, 12)
	s.Write(frameFile(2), s.Read(frameFile(2))[:5000])
	s.Write("stack.tif", stack(6))
	s.Write("campaign.toml", []byte(testlab.Campaign+`[[sequence]]
name = "blind"
frames = "frames"
dark = "dark"
flat = "dark"
[[sequence]]
frames = "stack.tif"
`))
	metricsAddress := s.freeAddress().String()
	s.worker("--metrics " + metricsAddress)
	for _, command := range []string{submit, "run campaign.toml --out local"} {
		s.start(command).ends(3, "frame_2.tif: the file is cut short", "blind: the flat is no brighter")
	}
	s.sameTables("out", "local")
	response, err := http.Get("http://" + metricsAddress + "/metrics")
	s.Must(err)
	defer response.Body.Close()
	metrics, _ := io.ReadAll(response.Body)
	contains(t, string(metrics),
		`bubblescan_frames_total{status="ok"} 17`, `bubblescan_frames_total{status="failed"} 1`)
}

// stack returns the first frames as one file: their own files, with the directories linked.
func stack(pages int) (file []byte) {
	const directoryAt, pixelOffsetAt, linkAt = 8, 78, 130 // in a file from imagefile.AppendTIFF
	le := binary.LittleEndian
	for i := range pages {
		page := imagefile.AppendTIFF(nil, frame(i), camera.Size.X)
		le.PutUint32(page[pixelOffsetAt:], le.Uint32(page[pixelOffsetAt:])+uint32(len(file)))
		if i < pages-1 {
			le.PutUint32(page[linkAt:], uint32(len(file)+len(page)+directoryAt))
		}
		file = append(file, page...)
	}
	return file
}
