package activities

import (
	"context"
	"fmt"
	"image"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/film"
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

	onFrame    func(steps.DetectedFrame) // as in tools
	onComputed func()                    // as in DoInTurn; may be nil
	caching    *sync.WaitGroup           // the writes of digests that are under way; nil if there were none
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
	if j.caching != nil {
		j.caching.Wait()
	}
}

// outputOf returns the output of an earlier stage of the task's own part.
func (j *job) outputOf(ctx context.Context, kind plan.Kind) (sealed.Object, error) {
	receipt, err := j.run.Receipt(ctx, j.task.Part, kind, 0)
	return receipt.Output, err
}

// receipts returns those of the tasks first to last of an earlier stage of the task's own part.
func (j *job) receipts(ctx context.Context, kind plan.Kind, first, last int) (all []journal.Receipt, err error) {
	for i := first; i <= last && err == nil; i++ {
		var receipt journal.Receipt
		receipt, err = j.run.Receipt(ctx, j.task.Part, kind, i)
		all = append(all, receipt)
	}
	return all, err
}

// finalRows are the output that has a steps.ConcludedFrame for each of a sequence's frames.
type finalRows struct {
	sealed.Object
	learned *film.Summary // nil under the method mrif
}

func (j *job) gatherFinalRows(ctx context.Context) (finalRows, error) {
	receipt, err := j.run.Receipt(ctx, j.task.Part, j.part.FinalKind(), 0)
	return finalRows{receipt.Output, receipt.Learned}, err
}

// areFitted reports whether the tracks were fitted to the pixels.
func (r finalRows) areFitted() bool { return r.learned != nil }

// batchOutputs is what the tasks of a part made of its batches of frames.
type batchOutputs struct {
	outputs []batchOutput
	total   journal.Receipt // their tallies added up, and one fingerprint of all their frames
}

func (b batchOutputs) objects() (all []sealed.Object) {
	for _, batch := range b.outputs {
		all = append(all, batch.Object)
	}
	return all
}

type batchOutput struct {
	sealed.Object // of a batch with pictures, only the rows of the table frames
	framesDone    int
	exposures     []beam.Exposure // of a batch that was averaged
}

func (j *job) gatherBatchOutputs(ctx context.Context) (batchOutputs, error) {
	var batches batchOutputs
	var inputs []string
	batched := j.part.BatchStage()
	for i := range batched.Tasks {
		receipt, err := j.run.Receipt(ctx, j.task.Part, batched.Kind, i)
		if err != nil {
			return batchOutputs{}, err
		}
		output := receipt.Output
		if rows := receipt.FrameRows; rows.SHA256 != "" {
			output.SHA256, output.Offset = rows.SHA256, rows.Offset
		}
		batches.outputs = append(batches.outputs, batchOutput{output, receipt.FramesDone, receipt.Exposures})
		batches.total.Add(receipt.Tally)
		if receipt.InPlace != nil {
			inputs = append(inputs, receipt.InPlace.Inputs...)
		} else {
			inputs = append(inputs, receipt.Input)
		}
	}
	batches.total.Input = fingerprint.OfJSON(inputs)
	return batches, nil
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

// dropIdle lets go of one idle workspace, if there is any.
func (p *workspacePool) dropIdle() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if count := len(p.idle); count > 0 {
		p.idle = slices.Delete(p.idle, count-1, count)
	}
}
