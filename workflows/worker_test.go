package workflows

import (
	"context"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"testing"
	"time"

	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// drawnPlan returns the plan of a campaign of two drawn frames.
func drawnPlan(t *testing.T) *plan.Plan {
	folder := t.TempDir()
	camera := phantom.Typical(160, 160)
	draw := func(i int) []float32 { return camera.Frame(i, nil) }
	check(t, camera.WriteFrames(filepath.Join(folder, "frames"), 2, draw))
	file := filepath.Join(folder, "campaign.toml")
	text := "pixel_size_mm = 0.12\nframe_rate_hz = 100\n[[sequence]]\nframes = 'frames'"
	check(t, os.WriteFile(file, []byte(text), 0o600))
	c, err := campaign.Load(file, nil)
	check(t, err)
	p, err := plan.Make(t.Context(), c, plan.Bubbles, cluster.Access{}.Open)
	check(t, err)
	return p
}

func TestAWorkerWithItsDefaultsDoesARunAndLeavesTheProcessAlone(t *testing.T) {
	head := headtest.Start(t)
	temporal, err := head.Access.Dial(t.Context(), quiet)
	check(t, err)
	defer temporal.Close()
	const onlyAsk = -1
	limitBefore := debug.SetMemoryLimit(onlyAsk)

	w := Worker{Client: temporal, Activities: activities.New(head.Access.Open)}
	ctx, stop := context.WithCancel(t.Context())
	var working sync.WaitGroup
	defer working.Wait()
	defer stop()
	working.Go(func() {
		if err := w.Run(ctx); err != nil {
			t.Error(err)
		}
	})

	folder, err := results.Open(head.Access.Open, "s3://bubblescan/out")
	check(t, err)
	submission := Submission{Client: temporal, Folder: folder}
	p := drawnPlan(t)
	p.UploadTo("s3://bubblescan/frames")
	record, _, err := submission.Start(ctx, p, time.Minute)
	check(t, err)
	check(t, submission.Upload(ctx, w.Activities, record.ID, p, func(int, int) {}))
	check(t, temporal.GetWorkflow(ctx, cluster.Submission(submission).WorkflowID(), "").Get(ctx, nil))

	manifest, err := folder.Manifest(ctx)
	check(t, err)
	if done := manifest.Sequences[0].FramesDone; done != 2 {
		t.Errorf("%d frames are done", done)
	}
	if limit := debug.SetMemoryLimit(onlyAsk); limit != limitBefore {
		t.Errorf("the process's memory limit went from %d to %d", limitBefore, limit)
	}
}

// unusedClient stands in where a worker is set up and never run.
type unusedClient struct{ client.Client }

func TestZeroJobsAndMemoryAreThoseOfTheMachine(t *testing.T) {
	t.Setenv("SLURM_CPUS_PER_TASK", "1")
	t.Setenv("SLURM_MEM_PER_NODE", "300")
	s, err := (&Worker{Client: unusedClient{}, Activities: activities.New(nil)}).activate()
	check(t, err)
	if s.Jobs != 1 || s.Memory != 300*machine.MiB {
		t.Errorf("%d jobs in %d bytes", s.Jobs, s.Memory)
	}
}

func TestLimitMemoryIsToldWhatTheFramesNeed(t *testing.T) {
	// The manual's figures: 100 MiB, and for each job 64 MiB or 64 bytes a pixel.
	for _, c := range []struct{ jobs, memoryMiB, side, wantMiB int }{
		{jobs: 2, memoryMiB: 8000, side: 1024, wantMiB: 228},
		{jobs: 2, memoryMiB: 8000, side: 2048, wantMiB: 612},
		{jobs: 8, memoryMiB: 500, side: 2048, wantMiB: 500},
		{jobs: 8, memoryMiB: 200, side: 2048, wantMiB: 356}, // one job runs in any case
	} {
		var told int64
		s, err := (&Worker{
			Client:      unusedClient{},
			Activities:  activities.New(nil),
			Jobs:        c.jobs,
			Memory:      int64(c.memoryMiB) * machine.MiB,
			LimitMemory: func(bytes int64) { told = bytes },
		}).activate()
		check(t, err)
		_, err = s.jobs.await(t.Context(), nil, machine.JobBytes(c.side*c.side))
		if err != nil || told != int64(c.wantMiB)*machine.MiB {
			t.Errorf("%+v: told %d MiB, error %v", c, told/machine.MiB, err)
		}
	}
}

func TestAWorkerThatCannotWorkSaysWhy(t *testing.T) {
	a := activities.New(nil)
	for _, c := range []struct {
		worker Worker
		want   string
	}{
		{Worker{Activities: a}, "Client"},
		{Worker{Client: unusedClient{}}, "Activities"},
		{Worker{Client: unusedClient{}, Activities: a, Jobs: -1}, "negative"},
		{Worker{Client: unusedClient{}, Activities: a, Memory: -1}, "negative"},
	} {
		if err := c.worker.Run(t.Context()); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want one that says %q", err, c.want)
		}
	}
}
