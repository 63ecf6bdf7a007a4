package dryrun

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A trial does the stages of a plan.Trial, and measures them.
type trial struct {
	*plan.Trial
	jobs       int
	activities *activities.Activities
	scratch    *results.Folder
	run        plan.Run

	mu       sync.Mutex
	measured map[stageOfPart]measurement
	peaks    map[plan.Kind]peak
}

type stageOfPart struct {
	part int
	kind plan.Kind
}

// A measurement is what some tasks took.
type measurement struct {
	computing float64 // seconds in which they held a job
	storing   float64 // seconds in which they then waited for the store
	diskBytes float64 // of their outputs
}

func (m *measurement) add(other measurement) {
	m.computing += other.computing
	m.storing += other.storing
	m.diskBytes += other.diskBytes
}

// A peak is the most memory that Go held during a stage.
type peak struct {
	bytes int64
	jobs  int // that were at work
}

// measure does all stages of a trial, one after another.
func measure(
	ctx context.Context, open storeio.Opener, share *plan.Trial, jobs int, scratch *results.Folder,
) (*trial, error) {
	record, err := journal.Begin(ctx, scratch.Store, share.Plan)
	if err != nil {
		return nil, err
	}
	t := &trial{
		Trial:      share,
		jobs:       jobs,
		activities: activities.New(open),
		scratch:    scratch,
		run:        plan.Run{Results: scratch.Location, ID: record.ID},
		measured:   map[stageOfPart]measurement{},
		peaks:      map[plan.Kind]peak{},
	}
	debug.FreeOSMemory() // what the listing has left would count for the stages
	for _, parts := range share.Phases() {
		for _, tasks := range sideBySide(t.run, parts) {
			if err := t.doStage(ctx, tasks); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

// sideBySide returns the tasks of some parts in groups of one kind, in an order that suits every part.
func sideBySide(run plan.Run, parts []plan.Schedule) (groups [][]plan.Task) {
	var stagesSoFar []plan.Stage
	first := 0 // the first group of the parts that have those stages
	for _, part := range parts {
		sameKind := func(a, b plan.Stage) bool { return a.Kind == b.Kind }
		if !slices.EqualFunc(part.Stages, stagesSoFar, sameKind) {
			stagesSoFar, first = part.Stages, len(groups)
			groups = append(groups, make([][]plan.Task, len(part.Stages))...)
		}
		for i, stage := range part.Stages {
			groups[first+i] = append(groups[first+i], part.Tasks(run, stage)...)
		}
	}
	return groups
}

func (t *trial) doStage(ctx context.Context, tasks []plan.Task) error {
	bytes, err := machine.PeakDuring(func() error {
		do := func(ctx context.Context, i int) error { return t.doTask(ctx, tasks[i]) }
		return parallel.Each(ctx, len(tasks), t.jobs, do)
	})
	if kind := tasks[0].Kind; bytes > t.peaks[kind].bytes {
		t.peaks[kind] = peak{bytes, min(t.jobs, len(tasks))}
	}
	return err
}

func (t *trial) doTask(ctx context.Context, task plan.Task) error {
	began := time.Now()
	computed := began
	var firstFrameDone time.Time
	noteFrames := func(int) { firstFrameDone = cmp.Or(firstFrameDone, time.Now()) }
	receipt, err := t.activities.DoInTurn(ctx, task, noteFrames, func() { computed = time.Now() })
	if part := t.Parts[task.Part]; err != nil && part.Sequence != nil {
		return fmt.Errorf("sequence %q: %w", part.Name, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", part.Name, err)
	}
	m := measurement{computing: computed.Sub(began).Seconds(), storing: time.Since(computed).Seconds()}
	// A job's first frame also pays for the job's memory, which a run does only once.
	if frames := float64(receipt.Total()); task.Index == 0 && frames > 1 && !firstFrameDone.IsZero() {
		m.computing = computed.Sub(firstFrameDone).Seconds() * frames / (frames - 1)
	}
	if output, err := t.scratch.Store.Stat(ctx, receipt.Output.Path); err == nil { // publish has none
		m.diskBytes = float64(output.Size)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	stage := stageOfPart{task.Part, task.Kind}
	m.add(t.measured[stage])
	t.measured[stage] = m
	return nil
}
