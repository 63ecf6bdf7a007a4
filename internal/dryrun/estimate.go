package dryrun

import (
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file scales what a trial has measured up to a whole run.

// An Estimate is what a run will take once it is planned.
type Estimate struct {
	Seconds     float64 // by the clock
	MemoryBytes int64   // the most that Go will hold
	DiskBytes   float64 // of the whole results folder
}

// estimate returns what so many jobs will take for a plan, of whose parts so many frames are done.
func (t *trial) estimate(whole *plan.Plan, done map[int]int, jobs int) Estimate {
	cores := min(jobs, machine.Cores())
	e := Estimate{MemoryBytes: t.memory(whole, jobs)}
	framesLeft := whole.Frames()
	for _, schedules := range whole.Phases() {
		var work, longest float64 // in seconds: of all parts on one core, and of the slowest part on all
		for _, schedule := range schedules {
			part := whole.Parts[schedule.Part]
			shareLeft := float64(framesLeft) / float64(whole.Frames())
			if part.Images != nil {
				shareLeft = 1 - float64(done[schedule.Part])/float64(part.Images.Count)
			}
			if part.Sequence != nil {
				framesLeft -= done[schedule.Part]
			}
			var alone float64
			for _, stage := range part.Stages {
				m := t.scaled(whole, schedule.Part, stage.Kind)
				work += shareLeft * m.computing
				alone += shareLeft * (m.computing*serialShare(stage, cores) + m.storing)
				e.DiskBytes += m.diskBytes
			}
			longest = max(longest, alone)
		}
		e.Seconds += max(work/float64(cores), longest)
	}
	return e
}

// serialShare returns how long a stage lasts on some cores, over its time on one.
func serialShare(stage plan.Stage, cores int) float64 {
	const largeTasks = 2 // the tables bubbles and tracks; or the two longest of a sequence's final stages
	if stage.Kind == plan.Table || stage.Kind.IsFinal() {
		return 1 / float64(min(cores, largeTasks))
	}
	rounds := (stage.Tasks + cores - 1) / cores
	return float64(rounds) / float64(stage.Tasks)
}

// scaled returns what a stage of a whole plan's part will take. Only the store's wait for the stage's
// last task counts, since other tasks fill the earlier waits.
func (t *trial) scaled(whole *plan.Plan, part int, kind plan.Kind) measurement {
	var tried measurement
	var triedSize, triedTasks float64
	for _, model := range t.Models[part] {
		tried.add(t.measured[stageOfPart{model, kind}])
		triedSize += sizeOf(t.Plan, model, kind)
		triedTasks += float64(t.Parts[model].Tasks(kind))
	}
	factor := sizeOf(whole, part, kind) / triedSize
	m := measurement{factor * tried.computing, tried.storing / triedTasks, factor * tried.diskBytes}
	if kind == plan.Draw { // it reads the rows about twice as fast as the stage encode writes them
		m.computing += t.scaled(whole, part, plan.Encode).computing / 2
	}
	if kind == plan.Combine { // it stores one image, however many it reads
		m.diskBytes = tried.diskBytes
	}
	// The report of a trial holds the figures. Those of a large campaign are copied only once, as pages.
	holdsFigures := kind == plan.Report && !report.IsLarge(len(whole.SequencesByName()))
	if kind == plan.Clip || kind == plan.Table || holdsFigures {
		m.diskBytes *= 2 // with its copy outside work/
	}
	return m
}

// sizeOf returns the amount that the cost of a part's stage grows with.
func sizeOf(p *plan.Plan, index int, kind plan.Kind) float64 {
	part := p.Parts[index]
	switch kind {
	case plan.Learn:
		return float64(len(part.BackgroundRanges))
	case plan.Combine:
		return float64(part.Images.Batches)
	case plan.Refine:
		return float64(len(part.TrackingRanges))
	case plan.Detect:
		// The margins are detected in once, and followed twice. Following takes about half the time.
		bounds := max(len(part.TrackingRanges)-1, 0)
		return float64(part.Images.Count + bounds*steps.TrackingMargin(part.Sequence.Track.MaxGapFrames))
	case plan.Inject: // a trial has the first excerpt alone
		return float64(part.Tasks(kind))
	case plan.Gauge, plan.Profile, plan.Clip, plan.Examine, plan.Survey, plan.Audit, plan.Draw,
		plan.Overview, plan.Publish:
		return 1
	case plan.Table:
		return float64(p.Frames())
	case plan.Report:
		return float64(len(p.Phases()[plan.Detecting]))
	}
	return float64(part.Images.Count)
}

// memory returns the peak of the stage that needs most, with all the jobs that the stage has work for.
func (t *trial) memory(whole *plan.Plan, jobs int) int64 {
	const sharedBytes = 16 * machine.MiB // Go's own, the calibration and the caches
	var most int64
	for kind, tried := range t.peaks {
		tasks := 0
		for _, part := range whole.Parts {
			tasks += part.Tasks(kind)
		}
		bytes := tried.bytes
		if kind.IsSplit() { // the peak of another stage is mostly what these have left
			perJob := max(tried.bytes-sharedBytes, 0) / int64(tried.jobs)
			bytes += perJob * int64(min(jobs, tasks)-tried.jobs)
		}
		most = max(most, bytes)
	}
	return most
}
