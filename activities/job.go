package activities

import (
	"context"
	"fmt"
	"image"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A job is one attempt at a task. It sees the whole plan, and gathers a stage's input from it.
type job struct {
	activities *Activities
	task       plan.Task
	plan       *plan.Plan
	part       plan.Part // the task's
	folder     *results.Folder
	run        journal.Run

	files    *frameFiles // where the frames that were gathered lie; nil if there are none
	borrowed *workspace  // nil until one is needed

	onFrame    func(steps.DetectedFrame) // as in tools; may be nil
	onComputed func()                    // as in DoInTurn; may be nil
	caching    sync.WaitGroup            // the writes of digests that are under way
}

// newJob returns a job that must be closed.
func (a *Activities) newJob(ctx context.Context, task plan.Task) (*job, error) {
	folder, err := a.openResults(task.Run)
	if err != nil {
		return nil, err
	}
	run := folder.Run(task.Run.ID)
	p, err := a.plans.Get(task.Run, func() (*plan.Plan, error) { return run.Plan(ctx) })
	if err != nil {
		return nil, err
	}
	if p.Algorithm != plan.Algorithm {
		return nil, fmt.Errorf("the run is of algorithm version %d, and this bubblescan of version %d",
			p.Algorithm, plan.Algorithm)
	}
	return &job{activities: a, task: task, plan: p, part: p.Parts[task.Part], folder: folder, run: run}, nil
}

// settings returns what the method is told of the task's sequence.
func (j *job) settings() steps.Settings { return j.part.Sequence.ForSteps(j.part.Images.Size) }

// workspace returns the job's memory for work on frames.
func (j *job) workspace() *workspace {
	if j.borrowed == nil {
		j.borrowed = j.activities.workspaces.take(j.part.Images.Size)
	}
	return j.borrowed
}

func (j *job) returnWorkspace() {
	if j.borrowed != nil {
		j.activities.workspaces.put(j.borrowed)
		j.borrowed = nil
	}
}

// endComputing lets the next task have the job's core and memory, while the output is being stored.
func (j *job) endComputing() {
	j.returnWorkspace()
	if j.onComputed != nil {
		j.onComputed()
	}
}

func (j *job) close() {
	j.returnWorkspace()
	j.caching.Wait()
}

// outputOf returns the output of an earlier stage of the task's own part.
func (j *job) outputOf(ctx context.Context, kind plan.Kind) (sealed.Object, error) {
	receipt, err := j.run.Receipt(ctx, j.task.Part, kind, 0)
	return receipt.Output, err
}

// receiptsOf returns those of all tasks of an earlier stage of the task's own part.
func receiptsOf[Details any](
	ctx context.Context, j *job, stage journal.Stage[Details],
) ([]journal.Detailed[Details], error) {
	const readsAtOnce = 16 // hide the latency of S3
	all := make([]journal.Detailed[Details], j.part.Tasks(plan.Kind(stage)))
	err := parallel.Each(ctx, len(all), readsAtOnce, func(ctx context.Context, i int) (err error) {
		all[i], err = stage.Receipt(ctx, j.run, j.task.Part, i)
		return err
	})
	return all, err
}

// totalOf returns the tallies of some batches added up, and one fingerprint of all their frames.
func totalOf[Details any](batches []journal.Detailed[Details]) (total journal.Receipt) {
	var inputs []string
	for _, batch := range batches {
		total.Add(batch.Tally)
		inputs = append(inputs, batch.Input)
	}
	total.Input = fingerprint.OfJSON(inputs)
	return total
}

// outputsOf returns those that some receipts name.
func outputsOf[Details any](receipts []journal.Detailed[Details]) (outputs []sealed.Object) {
	for _, receipt := range receipts {
		outputs = append(outputs, receipt.Output)
	}
	return outputs
}

// A workspace is the memory in which one job works on frames. It passes from task to task, so that
// none has to allocate it anew.
type workspace struct {
	frameSize image.Point
	reading   source.Memory
	detector  steps.Detector
	observer  validation.Observer
}

// A workspacePool never holds more workspaces than tasks ran at once on frames of the present size.
type workspacePool struct {
	mu   sync.Mutex
	idle []*workspace
}

func (p *workspacePool) take(frameSize image.Point) *workspace {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(w *workspace) bool { return w.frameSize != frameSize })
	if len(p.idle) == 0 {
		return &workspace{frameSize: frameSize}
	}
	last := len(p.idle) - 1
	w := p.idle[last]
	p.idle = slices.Delete(p.idle, last, last+1)
	return w
}

func (p *workspacePool) put(w *workspace) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, w)
}
