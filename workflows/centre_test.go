package workflows

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/activity"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// withFrames gives the first part of a plan a list of batches of so many frames.
func withFrames(t *testing.T, p *plan.Plan, batchFrames int) *plan.Plan {
	batches := make([][]source.Frame, p.Parts[0].BatchStage().Tasks)
	for i := range len(batches) * batchFrames {
		batches[i/batchFrames] = append(batches[i/batchFrames], source.Frame{Number: int64(i)})
	}
	list, err := storeio.Pack(batches)
	check(t, err)
	p.Lists = map[string][]byte{"list": list}
	p.Parts[0].Images = &plan.Images{
		Count:          len(batches) * batchFrames,
		Batches:        len(batches),
		Lists:          []string{"list"},
		BatchesPerList: len(batches),
	}
	return p
}

// errDies is the outcome of a task that never answers, as if its worker had died.
var errDies = activity.ErrResultPending

// holds reports whether a task or a probe works on a frame.
func holds(task plan.Task, frame int) bool {
	return task.Probe == nil || *task.Probe <= frame && frame <= *task.Probe+task.ProbeMore
}

func TestNarrowingGoesOnAcrossHistories(t *testing.T) {
	t.Parallel()
	// The other batches fill a history between the first probe and the last. Each of the 6 halvings of 64 frames
	// leaves one good piece.
	const batches, deadlyBatches, frames, goodPieces, deadly = 1900, 8, 64, 6, 3
	var mu sync.Mutex
	probes, others := 0, 0
	killers := map[int][]int{}
	r := newRig(t, 8, func(_ context.Context, task plan.Task) error {
		mu.Lock()
		defer mu.Unlock()
		switch {
		case task.Kind != plan.Detect:
		case task.Index >= deadlyBatches && probes == 0:
			return errors.New("too early")
		case task.Index >= deadlyBatches:
			others++
		case task.Probe != nil && task.ProbeMore == 0 && others < batches-deadlyBatches:
			return errHandedBack
		case task.Killers != nil:
			killers[task.Index] = task.Killers
		case holds(task, deadly+task.Index):
			return errDies
		default:
			probes++
		}
		return nil
	})
	p := withFrames(t, planOf(1, batches), frames)
	r.run(p, 2*time.Second, nil)

	mu.Lock()
	defer mu.Unlock()
	// A busy machine may time a probe out, but no batch starts again from its halves.
	const want = "map[0:[3] 1:[4] 2:[5] 3:[6] 4:[7] 5:[8] 6:[9] 7:[10]]"
	each := probes / deadlyBatches
	if got := fmt.Sprint(killers); got != want || each < goodPieces || each > goodPieces+1 {
		t.Errorf("the killers are %s after %d good probes", got, probes)
	}
	const suggestedEvents = 4096 // from which our head asks a workflow to continue as new
	resumed := 0
	for _, h := range r.histories() {
		if len(h.Events) > suggestedEvents+8*cluster.TasksAtOnce {
			t.Errorf("a history has %d events", len(h.Events))
		}
		if strings.Contains(h.Events[0].String(), "Probes") {
			resumed++
		}
	}
	if resumed == 0 {
		t.Error("no workflow began with open probes")
	}
}

func TestAnInnocentTaskIsProbedInTwoHalvesAtOnceAndTheRunSaysSo(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var attempts []string
	seen := make(chan struct{})
	r := rigWithoutWorkers(t)
	log := r.logToText()
	r.startWorker(r.head.Access, 2, func(_ context.Context, task plan.Task) error {
		if task.Kind != plan.Detect {
			return nil
		}
		mu.Lock()
		attempts = append(attempts, "whole")
		count := len(attempts)
		if task.Probe != nil {
			attempts[count-1] = fmt.Sprint(*task.Probe, "+", task.ProbeMore)
		}
		mu.Unlock()
		if count <= 2 {
			return errDies
		}
		<-seen
		return nil
	})
	p := withFrames(t, planOf(1, 1), 256)
	id := r.run(p, 4*time.Second, func(id string) {
		defer close(seen)
		r.awaitStatus(id, "both halves", func(status *progress.ClusterStatus) bool {
			notes := fmt.Sprint(status.Tasks)
			return status.Narrowed && strings.Contains(notes, "lost workers: frames 1 to 128 of its 256") &&
				strings.Contains(notes, "lost workers: frames 129 to 256 of its 256")
		})
	})
	mu.Lock()
	defer mu.Unlock()
	slices.Sort(attempts[2:4])
	if got := fmt.Sprint(attempts); got != "[whole whole 0+127 128+127 whole]" {
		t.Errorf("the attempts were %s", got)
	}
	log.contains(t, "narrowing it down by halves", `attempt=3 note="narrowing down`)

	told := 0
	run := cluster.Run{Submission: cluster.Submission(r.Submission)}
	run.Record = journal.Record{ID: id, State: journal.Running}
	events := cluster.Events{Progressed: func(*progress.Status) {}, Uploaded: func(int, int) {}}
	events.Narrowed = func() { told++ }
	if err := run.Attend(t.Context(), p, nil, false, events); err != nil || told != 1 {
		t.Errorf("the client was told %d times; error %v", told, err)
	}
}

func TestABundleThatKillsWorkersIsTakenApart(t *testing.T) {
	t.Parallel()
	const batches, deadly = 3000, 1000 // in bundles of three, so the second of its bundle
	var mu sync.Mutex
	done := map[int]bool{}
	var killers []int
	r := newRig(t, 20, func(_ context.Context, task plan.Task) error {
		mu.Lock()
		defer mu.Unlock()
		switch {
		case task.Killers != nil:
			killers = append(killers, task.Index)
		case task.Index == deadly:
			return errDies
		}
		if task.Kind == plan.Detect && task.Probe == nil {
			done[task.Index] = true
		}
		return nil
	})
	p := withFrames(t, planOf(1, batches), 1)
	if bundle := p.Phases()[plan.Detecting][0].Stages[0].Bundle; bundle != 3 {
		t.Fatalf("the bundles have %d tasks", bundle)
	}
	r.run(p, 4*time.Second, nil)
	mu.Lock()
	defer mu.Unlock()
	if len(done) != batches || !slices.Equal(killers, []int{deadly}) {
		t.Errorf("%d batches are done, and %v had killers", len(done), killers)
	}
}

func TestASmallRunBehindALargeOneEndsFirst(t *testing.T) {
	t.Parallel()
	const sequences, batches = 8, cluster.TasksAtOnce
	var ofLarge atomic.Int64
	r := newRig(t, 1, func(_ context.Context, task plan.Task) error {
		if strings.HasSuffix(task.Run.Results, "large") {
			time.Sleep(100 * time.Millisecond)
			ofLarge.Add(1)
		}
		return nil
	})
	_, _, err := r.into("large").Start(t.Context(), planOf(sequences, batches), time.Minute)
	check(t, err)
	for ofLarge.Load() < 10 {
		time.Sleep(10 * time.Millisecond)
	}
	// In one queue, the small run's first task would wait for all that the large run has open.
	r.into("small").run(planOf(1, 4), time.Minute, nil)
	if done := ofLarge.Load(); done > sequences*batches/4 {
		t.Errorf("the large run did %d tasks first", done)
	}
}

func TestARunEndsWithTwoSecondsOfLatencyToTemporal(t *testing.T) {
	t.Parallel()
	const workerTimeout = 12 * time.Second
	r := rigWithoutWorkers(t)
	server := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	proxy := toxiproxy.NewProxy(server, "temporal", "127.0.0.1:0", r.head.Access["TEMPORAL_ADDRESS"])
	check(t, proxy.Start())
	t.Cleanup(proxy.Stop)
	slow := maps.Clone(r.head.Access)
	slow["TEMPORAL_ADDRESS"] = proxy.Listen
	var attempts atomic.Int64
	r.startWorker(slow, 1, func(ctx context.Context, _ plan.Task) error {
		if attempts.Add(1) == 1 && !parallel.Sleep(ctx, workerTimeout+3*time.Second) {
			t.Errorf("the task was cancelled: %v", context.Cause(ctx))
		}
		return nil
	})
	_, err := proxy.Toxics.AddToxicJson(strings.NewReader(`{"type": "latency", "attributes": {"latency": 2000}}`))
	check(t, err)
	r.run(planOf(0, 0), workerTimeout, nil)
	if attempts.Load() != 1 {
		t.Errorf("the task took %d attempts", attempts.Load())
	}
}

func TestACancelledRunStopsItsTasks(t *testing.T) {
	t.Parallel()
	began, cause := make(chan struct{}), make(chan error)
	r := newRig(t, 1, func(ctx context.Context, _ plan.Task) error {
		close(began)
		<-ctx.Done()
		cause <- context.Cause(ctx)
		return ctx.Err()
	})
	_, _, err := r.Start(t.Context(), planOf(0, 0), 8*time.Second)
	check(t, err)
	<-began
	check(t, r.Cancel(t.Context()))
	if err := <-cause; !errors.As(err, new(*serviceerror.NotFound)) {
		t.Errorf("the task ended for %v", err)
	}
}

func TestAWorkerTouchesNoLocalPathThatATaskNames(t *testing.T) {
	t.Parallel()
	r := rigWithoutWorkers(t)
	shared := t.TempDir()
	w := Worker{Client: r.Client, Activities: activities.New(r.head.Access.Open), Share: []string{shared}}
	s, err := w.activate()
	check(t, err)
	learn := func(folder *results.Folder, p *plan.Plan) (journal.Receipt, error) {
		record, err := journal.Begin(t.Context(), folder.Store, p)
		check(t, err)
		run := plan.Run{Results: folder.Location, ID: record.ID}
		return s.do(t.Context(), plan.Task{Run: run, Kind: plan.Learn}, func(int) {})
	}

	for _, location := range []string{shared, t.TempDir()} {
		local, err := results.Open(r.head.Access.Open, location)
		check(t, err)
		_, err = learn(local, drawnPlan(t))
		if work, _ := os.ReadDir(location + "/work"); err == nil || len(work) != 1 {
			t.Errorf("results in %s: error %v, and work/ holds %v", location, err, work)
		}
	}

	// The plan is neither in place nor uploaded, as no client would make it.
	receipt, err := learn(r.Folder, drawnPlan(t))
	check(t, err)
	learned, err := journal.Learn.Of(receipt)
	if err != nil || learned.Frames > 0 || !receipt.Provisional {
		t.Errorf("frames that are not shared give %+v, error %v", receipt, err)
	}
}

func TestAWorkerWaitsForAHeadThatLeftBeforeItsFirstPoll(t *testing.T) {
	t.Parallel()
	r := rigWithoutWorkers(t)
	r.head.Kill()
	waiting := make(chan string, 1)
	w := Worker{Client: r.Client, Activities: activities.New(r.head.Access.Open), ExitWhenIdle: time.Second}
	w.Log = slog.New(slog.NewTextHandler(firstLine(waiting), nil))
	ended := make(chan error)
	go func() { ended <- w.Run(t.Context()) }()
	select {
	case line := <-waiting:
		if !strings.Contains(line, "waiting for it") {
			t.Errorf("the worker logs %s", line)
		}
	case err := <-ended:
		t.Fatalf("the worker gave up: %v", err)
	}
	r.head.Restart()
	check(t, <-ended)
}

// firstLine passes on what is written while its channel has room.
type firstLine chan string

func (f firstLine) Write(p []byte) (int, error) {
	select {
	case f <- string(p):
	default:
	}
	return len(p), nil
}

func TestWorkersThatShareDifferentFoldersPassEachOtherTheirTasks(t *testing.T) {
	t.Parallel()
	const sequences, batches = 3, 40
	r := rigWithoutWorkers(t)
	p := planOf(sequences, batches)
	var done, refused atomic.Int64
	for i := range sequences {
		folder := t.TempDir()
		check(t, os.WriteFile(filepath.Join(folder, "frame"), nil, 0o600))
		p.Parts[i].Images = &plan.Images{Location: folder, InPlace: true, Samples: []string{"frame"}}
		r.share = []string{folder}
		r.startWorker(r.head.Access, 1, func(_ context.Context, task plan.Task) error {
			switch {
			case task.Kind != plan.Detect:
			case task.Part != i:
				refused.Add(1)
				return plan.OutOfReach{Err: os.ErrNotExist}
			default:
				done.Add(1)
			}
			return nil
		})
	}
	r.run(p, time.Minute, nil)
	// Each task is passed on once at most, except while the workers have yet to hear of each other.
	if done.Load() != sequences*batches || refused.Load() > sequences*batches*3/2 {
		t.Errorf("%d tasks were done, and %d refused", done.Load(), refused.Load())
	}
}
