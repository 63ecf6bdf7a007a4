package workflows

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/history/v1"
	"go.temporal.io/api/temporalproto"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/worker"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

var (
	record = flag.Bool("record", false, "add the histories of a run to testdata")
	quiet  = slog.New(slog.DiscardHandler)
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// A rig is the real head and a worker whose tasks are a function.
type rig struct {
	Submission
	tb   testing.TB
	head *headtest.Head

	// These are for the workers that are started.
	share      []string
	log        *slog.Logger
	activities *activities.Activities // if not nil, all workers have these, and so read each plan once
}

func newRig(tb testing.TB, slots int, do func(context.Context, plan.Task) error) rig {
	r := rigWithoutWorkers(tb)
	r.startWorker(r.head.Access, slots, do)
	return r
}

func rigWithoutWorkers(tb testing.TB, headFlags ...string) rig {
	r := rig{tb: tb, head: headtest.Start(tb, headFlags...), log: quiet}
	r.Client = r.dial(r.head.Access)
	return r.into("out")
}

// into returns the rig with another results folder.
func (r rig) into(name string) rig {
	folder, err := results.Open(r.head.Access.Open, "s3://bubblescan/"+name)
	check(r.tb, err)
	r.Folder = folder
	return r
}

func (r rig) dial(access cluster.Access) client.Client {
	c, err := access.Dial(r.tb.Context(), quiet)
	check(r.tb, err)
	r.tb.Cleanup(c.Close)
	return c
}

// startWorker starts one whose tasks are a function. stop returns once the worker has.
func (r rig) startWorker(access cluster.Access, slots int, do func(context.Context, plan.Task) error) (stop func()) {
	w := &Worker{Client: r.dial(access), Activities: activities.New(access.Open), Jobs: slots, Log: r.log}
	w.Memory = 1 << 40
	w.Share = r.share
	s, err := w.activate()
	check(r.tb, err)
	s.Activities = cmp.Or(r.activities, s.Activities)
	s.do = func(ctx context.Context, task plan.Task, _ func(int)) (journal.Receipt, error) {
		return journal.Receipt{}, do(ctx, task)
	}
	ctx, cancel := context.WithCancel(r.tb.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = s.run(ctx) })
	r.tb.Cleanup(running.Wait)
	return func() {
		cancel()
		running.Wait()
	}
}

// A textLog is safe for concurrent use.
type textLog struct {
	mu   sync.Mutex
	text strings.Builder
}

func (r *rig) logToText() *textLog {
	text := new(textLog)
	r.log = slog.New(slog.NewTextHandler(text, nil))
	return text
}

func (l *textLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *textLog) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func (l *textLog) contains(t *testing.T, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(l.String(), want) {
			t.Errorf("the log lacks %q:\n%s", want, l)
		}
	}
}

func (r rig) await(what string, isSo func() bool) {
	r.tb.Helper()
	for began := time.Now(); !isSo(); time.Sleep(100 * time.Millisecond) {
		if time.Since(began) > 2*time.Minute {
			r.tb.Fatal("waited in vain for ", what)
		}
	}
}

func (r rig) awaitStatus(id, what string, isSo func(*progress.ClusterStatus) bool) (status *progress.ClusterStatus) {
	r.tb.Helper()
	r.await(what, func() bool {
		var err error
		status, err = r.Describe(r.tb.Context(), id)
		check(r.tb, err)
		return isSo(status)
	})
	return status
}

func planOf(sequences, batches int) *plan.Plan {
	p := &plan.Plan{Algorithm: plan.Algorithm}
	for i := range sequences {
		stages := []plan.Stage{{Kind: plan.Detect, Tasks: batches}, {Kind: plan.Merge, Tasks: 1}}
		p.Parts = append(p.Parts, plan.Part{Name: fmt.Sprint(i), Phase: plan.Detecting, Stages: stages})
	}
	finish := plan.Part{Phase: plan.Finishing, Stages: []plan.Stage{{Kind: plan.Publish, Tasks: 1}}}
	p.Parts = append(p.Parts, finish)
	return p
}

func (r rig) run(p *plan.Plan, workerTimeout time.Duration, meanwhile func(id string)) string {
	started, _, err := r.Start(r.tb.Context(), p, workerTimeout)
	check(r.tb, err)
	if meanwhile != nil {
		meanwhile(started.ID)
	}
	workflowID := cluster.Submission(r.Submission).WorkflowID()
	check(r.tb, r.Client.GetWorkflow(r.tb.Context(), workflowID, "").Get(r.tb.Context(), nil))
	return started.ID
}

// histories returns that of every workflow run.
func (r rig) histories() (all []*history.History) {
	time.Sleep(time.Second) // the list lags a little
	list, err := r.Client.ListWorkflow(r.tb.Context(), &workflowservice.ListWorkflowExecutionsRequest{PageSize: 1000})
	check(r.tb, err)
	for _, info := range list.GetExecutions() {
		h := new(history.History)
		run := info.GetExecution()
		events := r.Client.GetWorkflowHistory(r.tb.Context(), run.GetWorkflowId(), run.GetRunId(),
			false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
		for events.HasNext() {
			event, err := events.Next()
			check(r.tb, err)
			h.Events = append(h.Events, event)
		}
		all = append(all, h)
	}
	return all
}

func TestALongPartContinuesAsNewAndDoesEachTaskOnceInOrder(t *testing.T) {
	const batches = 2600
	var done sync.Map
	var detected atomic.Int64
	r := newRig(t, 50, func(_ context.Context, task plan.Task) error {
		if _, again := done.LoadOrStore(fmt.Sprint(task.Kind, task.Index), true); again {
			t.Errorf("%s %d ran twice", task.Kind, task.Index)
		}
		if task.Kind == plan.Detect {
			detected.Add(1)
		} else if detected.Load() != batches {
			t.Errorf("%s ran after %d batches", task.Kind, detected.Load())
		}
		return nil
	})
	r.run(planOf(1, batches), time.Minute, nil)
	histories := r.histories()
	if len(histories) < 5 { // the registry, the campaign and its two parts
		t.Errorf("%d runs: none continued as new", len(histories))
	}
	for _, h := range histories {
		if len(h.Events) > eventsPerRun+8*cluster.TasksAtOnce {
			t.Errorf("a history has %d events", len(h.Events))
		}
	}
}

// With -record, this test also adds its histories to testdata.
func TestRetriesBadInputAndNarrowing(t *testing.T) {
	var mu sync.Mutex
	attempts := map[string]int{}
	var killers []int
	r := newRig(t, 8, func(ctx context.Context, task plan.Task) error {
		mu.Lock()
		key := fmt.Sprint(task.Part, " ", task.Kind, " ", task.Index)
		attempts[key]++
		attempt := attempts[key]
		if task.Killers != nil {
			killers = task.Killers
		}
		mu.Unlock()
		switch {
		case key == "0 detect 0" && attempt < 3:
			return errors.New("S3 is away")
		case key == "0 merge 0" && attempt == 1:
			return errHandedBack
		case key == "0 merge 0" && attempt == 2:
			return temporal.NewNonRetryableApplicationError("a file hangs", stalledType, nil)
		case key == "1 detect 0":
			return plan.BadInput{Err: errors.New("no flat")}
		case key == "2 detect 0" && task.Killers == nil && holds(task, 1):
			return activity.ErrResultPending // never answers, as if it had died
		}
		return ctx.Err()
	})
	p := planOf(3, 1)
	list, err := storeio.Pack([][]source.Frame{make([]source.Frame, 3)})
	check(t, err)
	p.Lists = map[string][]byte{"list": list}
	p.Parts[2].Images = &plan.Images{
		Location:       t.TempDir(),
		Lists:          []string{"list"},
		BatchesPerList: 1,
		Uploads:        "s3://bubblescan/frames",
	}
	id := r.run(p, 2*time.Second, func(id string) {
		check(t, storeio.Write(t.Context(), r.Folder.Store, r.Folder.Run(id).UploadName(plan.Task{Part: 2}), nil))
	})
	failure, err := r.Folder.Run(id).Failure(t.Context(), 1)
	mu.Lock()
	defer mu.Unlock()
	got := fmt.Sprint(attempts["0 detect 0"], attempts["0 merge 0"], attempts["1 detect 0"],
		attempts["1 merge 0"], attempts["3 publish 0"], killers, " ", failure, err)
	if want := "3 3 1 0 1 [1] no flat<nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if *record {
		check(t, r.Client.GetWorkflow(t.Context(), cluster.RegistryID, "").Get(t.Context(), nil))
		host, _ := os.Hostname()
		for i, h := range r.histories() {
			text, err := temporalproto.CustomJSONMarshalOptions{}.Marshal(h)
			check(t, err)
			text = bytes.ReplaceAll(text, []byte("@"+host), []byte("@node"))
			text = bytes.ReplaceAll(text, []byte(`"`+host+":"), []byte(`"node:`))
			check(t, os.WriteFile(fmt.Sprintf("testdata/%s-%d.json", id, i), text, 0o600))
		}
	}
}

func TestRecordedHistoriesReplay(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.json")
	if len(files) == 0 {
		t.Fatal("testdata is empty")
	}
	for _, file := range files {
		replayer := worker.NewWorkflowReplayer()
		registerWorkflows(replayer)
		if err := replayer.ReplayWorkflowHistoryFromJSONFile(log.NewStructuredLogger(quiet), file); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
}

func TestATaskOfAnotherAlgorithmVersionIsRefused(t *testing.T) {
	open := cluster.Access{}.Open
	folder, err := results.Open(open, t.TempDir())
	check(t, err)
	p := planOf(1, 1)
	p.Algorithm++
	started, err := journal.Begin(t.Context(), folder.Store, p)
	check(t, err)
	run := plan.Run{Results: folder.Location, ID: started.ID}
	err = RunLocal(t.Context(), activities.New(open), run, p, 1, func(plan.Task, int, bool) {})
	if err == nil || !strings.Contains(err.Error(), "algorithm version") {
		t.Errorf("error %v", err)
	}
}

func TestDetectionFollowsLearningAndTheUploadWithoutWaitingForTheirEnds(t *testing.T) {
	t.Parallel()
	const batches, sent = 600, 3 // more than a part has open
	var learned, detected atomic.Int64
	r := newRig(t, 8, func(_ context.Context, task plan.Task) error {
		if task.Kind == plan.Learn {
			learned.Add(1)
		}
		if task.Kind == plan.Detect {
			detected.Add(1)
		}
		return nil
	})
	p := withFrames(t, planOf(1, batches), 1)
	part := &p.Parts[0]
	part.Images.Uploads = "s3://bubblescan/frames"
	part.Stages = slices.Insert(part.Stages, 0, plan.Stage{Kind: plan.Learn, Tasks: batches})
	for i := range batches {
		own := plan.TaskRange{Range: frames.Range{From: int64(i), To: int64(i)}, FirstBatch: i, LastBatch: i}
		part.BackgroundRanges = append(part.BackgroundRanges, own)
	}
	r.run(p, time.Minute, func(id string) {
		for i := range batches {
			if i == sent {
				r.await("the first detections", func() bool { return detected.Load() == sent })
				if learned.Load() != sent {
					t.Errorf("%d ranges are learned, and %d uploaded", learned.Load(), sent)
				}
			}
			check(t, storeio.Write(t.Context(), r.Folder.Store, r.Folder.Run(id).UploadName(plan.Task{Index: i}), nil))
		}
	})
	if learned.Load() != batches || detected.Load() != batches {
		t.Errorf("%d tasks learned, and %d detected", learned.Load(), detected.Load())
	}
}
