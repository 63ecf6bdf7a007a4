// Package activities does the tasks of a plan.
//
// A task reads named objects and makes one, whose name is a fingerprint of all
// that decides it. So a task may run any number of times, anywhere, and is
// skipped where its output exists. The runners in package workflows decide
// when and where.
package activities

import (
	"context"
	"fmt"
	"image"
	"io"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/validation"
	"github.com/bubblescan/bubblescan/pipeline"
	"github.com/bubblescan/bubblescan/storage"
)

// Activities holds what tasks share within a process. It is safe for concurrent use.
type Activities struct {
	open         storeio.Opener
	lookOnly     bool // a task whose output is absent fails
	plans        cache[*plan.Plan]
	calibrations cache[*pipeline.Calibration]

	mu   sync.Mutex
	idle []*bench
}

// A bench is the memory of one job.
type bench struct {
	size     image.Point
	reader   source.Reader
	pixels   [2][]float32 // one frame is read while the one before is worked on
	detector pipeline.Detector
	observer validation.Observer
}

// New returns activities that reach their objects through open.
func New(open func(location string) (storage.Store, error)) *Activities {
	return &Activities{open: open}
}

// A job is one attempt at a task.
type job struct {
	*Activities
	plan.Task
	plan     *plan.Plan
	part     plan.Part
	folder   *results.Folder
	progress func(frames int)
}

func (a *Activities) newJob(ctx context.Context, task plan.Task) (*job, error) {
	folder, err := results.Open(a.open, task.Run.Results)
	if err != nil {
		return nil, err
	}
	p, err := a.plans.get(task.Run, func() (*plan.Plan, error) { return folder.Plan(ctx, task.Run.ID) })
	if err != nil {
		return nil, err
	}
	if p.Algorithm != plan.Algorithm {
		return nil, fmt.Errorf("the run is of algorithm version %d, and this bubblescan of version %d", p.Algorithm, plan.Algorithm)
	}
	return &job{Activities: a, Task: task, plan: p, part: p.Parts[task.Part], folder: folder}, nil
}

// Do does a task, unless its output exists, and records a receipt. A task that
// reads frames calls progress with the number that it has finished.
func (a *Activities) Do(ctx context.Context, task plan.Task, progress func(frames int)) (results.Receipt, error) {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return results.Receipt{}, err
	}
	j.progress = progress
	do, ok := map[plan.Kind]func(context.Context) (results.Receipt, error){
		plan.Average:   j.average,
		plan.Combine:   j.combine,
		plan.Detect:    j.detect,
		plan.Merge:     j.merge,
		plan.Track:     j.track,
		plan.Profile:   j.profile,
		plan.Clip:      j.clip,
		plan.Report:    j.report,
		plan.Reference: j.reference,
		plan.Assess:    j.assess,
		plan.Summarise: j.summarise,
		plan.Table:     j.table,
		plan.Publish:   j.publish,
	}[task.Kind]
	if !ok {
		return results.Receipt{}, fmt.Errorf("unknown kind of task %q", task.Kind)
	}
	receipt, err := do(ctx)
	if err != nil || task.Probe != nil {
		return results.Receipt{}, err
	}
	return receipt, j.folder.SetReceipt(ctx, task, receipt)
}

// Abandon records that a part of a run was given up, so that the rest can end without it.
func (a *Activities) Abandon(ctx context.Context, run plan.Run, part int, cause string) error {
	folder, err := results.Open(a.open, run.Results)
	if err != nil {
		return err
	}
	return folder.SetFailure(ctx, run.ID, part, cause)
}

// Phases returns the parts of a run, in the order of the work.
func (a *Activities) Phases(ctx context.Context, run plan.Run) ([][]plan.Schedule, error) {
	j, err := a.newJob(ctx, plan.Task{Run: run})
	if err != nil {
		return nil, err
	}
	return j.plan.Phases(), nil
}

// produce returns the receipt of the output with the given name, calling write only if there is none.
func (j *job) produce(ctx context.Context, name string, write func(io.Writer, *results.Receipt) error) (results.Receipt, error) {
	receipt, found, err := j.find(ctx, name)
	if !found && err == nil {
		err = j.folder.Keep(ctx, j.Task, name, &receipt, func(w io.Writer) error { return write(w, &receipt) })
	}
	return receipt, err
}

// receipt returns what an earlier task of the run made.
func (j *job) receipt(ctx context.Context, part int, kind plan.Kind, index int) (results.Receipt, error) {
	return j.folder.Receipt(ctx, plan.Task{Run: j.Run, Part: part, Kind: kind, Index: index})
}

// borrow lends a bench. There are never more of them than tasks that ran at
// once on frames of the present size.
func (j *job) borrow() (b *bench, giveBack func()) {
	a, size := j.Activities, j.part.Images.Size
	a.mu.Lock()
	defer a.mu.Unlock()
	a.idle = slices.DeleteFunc(a.idle, func(b *bench) bool { return b.size != size })
	if n := len(a.idle); n > 0 {
		b, a.idle = a.idle[n-1], a.idle[:n-1]
	} else {
		b = &bench{size: size}
	}
	return b, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.idle = append(a.idle, b)
	}
}
