package activities

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A rig is a drawn film of six frames, in two batches or one tracking range, and a results folder.
type rig struct {
	*testing.T
	dir string
	// beforeGet, if not nil, is asked before each read of an object, and may fail it.
	beforeGet func(name string) error
}

const rigCampaign = `pixel_size_mm = 0.12
frame_rate_hz = 100
batch_frames = 3
dark = "dark"
flat = "flat"

[[sequence]]
name = "chain"
frames = "frames"
`

func newRig(t *testing.T) *rig {
	r := &rig{T: t, dir: t.TempDir()}
	camera := phantom.Typical(160, 240)
	chain := phantom.Chain{DiameterMM: 7, SpeedMMS: 100, SpacingMM: 14}
	draw := func(i int) []float32 { return camera.Frame(i, chain.At(camera.Size, i)) }
	check(t, camera.WriteCalibration(r.dir))
	check(t, camera.WriteFrames(r.path("frames"), 6, draw))
	check(t, os.WriteFile(r.path("campaign.toml"), []byte(rigCampaign), 0o600))
	return r
}

func (r *rig) path(name string) string { return filepath.Join(r.dir, name) }

type watchedStore struct {
	storage.Store
	rig *rig
}

func (s watchedStore) Get(ctx context.Context, name string, offset, length int64) (io.ReadCloser, storage.Info, error) {
	if s.rig.beforeGet != nil {
		if err := s.rig.beforeGet(name); err != nil {
			return nil, storage.Info{}, err
		}
	}
	return s.Store.Get(ctx, name, offset, length)
}

func (r *rig) open(location string) (storage.Store, error) {
	store, err := storage.Open(location, nil)
	return watchedStore{store, r}, err
}

func (r *rig) folder() *results.Folder {
	folder, err := results.Open(r.open, r.path("out"))
	check(r.T, err)
	return folder
}

func (r *rig) plan(sets ...string) *plan.Plan {
	c, err := campaign.Load(r.path("campaign.toml"), sets)
	check(r.T, err)
	p, err := plan.Make(r.Context(), c, plan.Bubbles, r.open)
	check(r.T, err)
	return p
}

// begin starts a run, and returns its tasks in order.
func (r *rig) begin(sets ...string) []plan.Task {
	p := r.plan(sets...)
	folder := r.folder()
	record, err := journal.Begin(r.Context(), folder.Store, p)
	check(r.T, err)
	var tasks []plan.Task
	for _, part := range slices.Concat(p.Phases()...) {
		for _, stage := range part.Stages {
			tasks = append(tasks, part.Tasks(plan.Run{Results: folder.Location, ID: record.ID}, stage)...)
		}
	}
	return tasks
}

func (r *rig) try(task plan.Task) (journal.Receipt, error) {
	return New(r.open).Do(r.Context(), task, func(int) {})
}

// do does tasks, and returns the kinds of those whose outputs it had to make.
func (r *rig) do(tasks []plan.Task) (made []plan.Kind) {
	r.Helper()
	for _, task := range tasks {
		receipt, err := r.try(task)
		check(r.T, err)
		if !receipt.Reused && task.Kind != plan.Publish {
			made = append(made, task.Kind)
		}
	}
	return made
}

// upTo does the tasks before the first of a kind, and returns the rest.
func (r *rig) upTo(kind plan.Kind, tasks []plan.Task) []plan.Task {
	first := slices.IndexFunc(tasks, func(task plan.Task) bool { return task.Kind == kind })
	r.do(tasks[:first])
	return tasks[first:]
}

// outcome returns the sequence as the folder's manifest has it.
func (r *rig) outcome() results.Sequence {
	m, err := r.folder().Manifest(r.Context())
	check(r.T, err)
	return m.Sequences[0]
}
