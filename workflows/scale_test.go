package workflows

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.temporal.io/api/enums/v1"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/share"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// The simulated campaign and cluster.
const (
	simulatedSequences = 50
	simulatedFrames    = 30_000 // in each
	simulatedWorkers   = 125
	simulatedJobs      = 8 // of each
)

// stageSeconds is what each stage took for one sequence of 30,000 frames in place, in all its tasks together, on a
// worker with one job. The worker shared the two cores of docs/performance.md with the head.
var stageSeconds = map[plan.Kind]float64{
	plan.Average: 0.04, plan.Combine: 0.035,
	plan.Learn: 32.2, plan.Detect: 146.1, plan.Merge: 0.38, plan.Refine: 0.12, plan.Conclude: 3.6,
	plan.Encode: 2.2, plan.Profile: 1.48, plan.Trace: 1.09, plan.Clip: 0.49, plan.Examine: 0.15, plan.Judge: 0.7,
	plan.Draw:  1.35,
	plan.Table: 0.1, plan.Report: 0.034, plan.Overview: 0.01, plan.Publish: 0.005,
}

// What the joining of the campaign's 4.4 GB of tracks took, in place of its share of stageSeconds. The bubbles take
// nearly as long.
const (
	joinOnDisk      = 5 * time.Second  // read, checked, joined and written on the worker's own disk
	joinThroughHead = 16 * time.Second // with the head's S3 server on the same two cores
)

// simulatedDuration takes the finish to grow in step with the campaign. If a join takes no time, no task does.
func simulatedDuration(p *plan.Plan, task plan.Task, join time.Duration) time.Duration {
	large := []string{table.Bubbles, table.Tracks}
	if join == 0 || task.Kind == plan.Table && slices.Contains(large, p.Tables()[task.Index]) {
		return join
	}
	part := p.Parts[task.Part]
	seconds := stageSeconds[task.Kind] / float64(part.Tasks(task.Kind))
	if part.Phase == plan.Finishing {
		seconds *= simulatedSequences
	}
	return time.Duration(seconds * float64(time.Second))
}

// simulatedPlan returns the real plan of the campaign in place, whose frames are links to one tiny file.
func simulatedPlan(b *testing.B, folder string) *plan.Plan {
	camera := phantom.Typical(160, 160)
	check(b, camera.WriteCalibration(folder))
	frame := func(i int) string { return filepath.Join(folder, "frames", fmt.Sprintf("frame_%d.tif", i)) }
	check(b, camera.WriteFile(frame(0), camera.Frame(0, nil)))
	for i := 1; i < simulatedFrames; i++ {
		check(b, os.Link(frame(0), frame(i)))
	}
	var text strings.Builder
	text.WriteString("pixel_size_mm = 0.12\nframe_rate_hz = 100\ndark = 'dark'\nflat = 'flat'\n")
	for i := range simulatedSequences {
		fmt.Fprintf(&text, "[[sequence]]\nname = 's%d'\nframes = 'frames'\n", i)
	}
	file := filepath.Join(folder, "campaign.toml")
	check(b, os.WriteFile(file, []byte(text.String()), 0o600))
	c, err := campaign.Load(file, nil)
	check(b, err)
	p, err := plan.Make(b.Context(), c, plan.Bubbles, cluster.Access{}.Open)
	check(b, err)
	p.ReadInPlace()
	return p
}

// A timeline notes when each kind of task first began and last ended, and adds up the tasks' times.
type timeline struct {
	mu           sync.Mutex
	began, ended map[plan.Kind]time.Time
	busy         time.Duration
}

// sleep counts only the time that a task should take, and not what a busy machine adds.
func (t *timeline) sleep(ctx context.Context, kind plan.Kind, d time.Duration) {
	t.mu.Lock()
	if t.began[kind].IsZero() {
		t.began[kind] = time.Now()
	}
	t.mu.Unlock()
	parallel.Sleep(ctx, d)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ended[kind] = time.Now()
	t.busy += d
}

// BenchmarkThousandSlots has real workers, in this process, whose tasks only sleep. With tasks that take
// no time, the head alone sets the pace.
func BenchmarkThousandSlots(b *testing.B) {
	shared := b.TempDir()
	p := simulatedPlan(b, shared)
	folders, err := share.New([]string{shared})
	check(b, err)
	joins := map[string]time.Duration{"join on disk": joinOnDisk, "join through S3": joinThroughHead, "no time": 0}
	for name, join := range joins {
		b.Run(name, func(b *testing.B) {
			r := rigWithoutWorkers(b)
			// Each real worker has cores of its own to decode the plan, which takes 25 ms. Here that would take
			// three seconds from the head.
			r.activities = activities.New(r.head.Access.Open).ForWorker(folders)
			times := timeline{began: map[plan.Kind]time.Time{}, ended: map[plan.Kind]time.Time{}}
			for range simulatedWorkers {
				r.startWorker(r.head.Access, simulatedJobs, func(ctx context.Context, task plan.Task) error {
					times.sleep(ctx, task.Kind, simulatedDuration(p, task, join))
					return nil
				})
			}
			time.Sleep(5 * time.Second) // the workers have started before the run is submitted
			var submitted time.Time
			for b.Loop() {
				times.busy = 0
				submitted = time.Now()
				r.run(p, 20*time.Second, nil)
			}

			longest, bundles, timeouts := 0, 0, 0
			for _, h := range r.histories() {
				longest = max(longest, len(h.Events))
				for _, event := range h.Events {
					switch event.GetEventType() {
					case enums.EVENT_TYPE_ACTIVITY_TASK_COMPLETED:
						bundles++
					case enums.EVENT_TYPE_ACTIVITY_TASK_TIMED_OUT:
						timeouts++
					}
				}
			}
			published := times.ended[plan.Publish]
			whole := published.Sub(submitted).Seconds()
			b.ReportMetric(float64(longest), "events")
			b.ReportMetric(float64(bundles), "bundles")
			b.ReportMetric(float64(timeouts), "timeouts")
			b.ReportMetric(float64(bundles)/whole, "bundles/s")
			b.ReportMetric(times.busy.Seconds(), "work-s")
			b.ReportMetric(whole, "run-s")
			b.ReportMetric(times.ended[plan.Detect].Sub(times.began[plan.Learn]).Seconds(), "parallel-s")
			b.ReportMetric(published.Sub(times.ended[plan.Detect]).Seconds(), "serial-end-s")
			b.ReportMetric(100*times.busy.Seconds()/(whole*simulatedWorkers*simulatedJobs), "%busy")
		})
	}
}
