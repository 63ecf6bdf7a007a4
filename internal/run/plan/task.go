package plan

import (
	"errors"
	"slices"
)

// The types here pass through Temporal, so their JSON form is part of recorded histories.

// A Run is one attempt at a plan. It is small enough to pass to a workflow.
type Run struct {
	Results string `json:"results"` // the location of the results folder
	ID      string `json:"id"`      // under which that folder holds the plan
}

// A Task is one unit of work.
type Task struct {
	Run   Run  `json:"run"`   // that the task belongs to
	Part  int  `json:"part"`  // an index of Plan.Parts
	Kind  Kind `json:"kind"`  // of its stage
	Index int  `json:"index"` // within the stage

	// More is the number of tasks after this one that a cluster's worker is to do with it, as a bundle.
	More int `json:"more,omitempty"`

	// These narrow down a task that kills its worker. They count the frames that Activities.BatchSize counts.
	Probe     *int  `json:"probe,omitempty"`      // work on this frame, and keep nothing
	ProbeMore int   `json:"probe_more,omitempty"` // and on so many frames after it
	Killers   []int `json:"killers,omitempty"`    // record these frames as failed, unread
}

// A Schedule is what a runner needs to know of a part to hand out its tasks.
type Schedule struct {
	Part   int     `json:"part"`   // an index of Plan.Parts
	Name   string  `json:"name"`   // the part's
	Stages []Stage `json:"stages"` // the part's

	Pixels   int  `json:"pixels,omitempty"`   // in a frame, which decide the memory of a task
	Uploaded bool `json:"uploaded,omitempty"` // the first stage must wait for the client's uploads
}

// Phases returns the schedules of the parts, phase by phase.
func (p *Plan) Phases() [][]Schedule {
	schedules := make([][]Schedule, phases)
	tasks := p.countTasks()
	for i, part := range p.Parts {
		schedules[part.Phase] = append(schedules[part.Phase], Schedule{
			Part:     i,
			Name:     part.Name,
			Stages:   part.scheduledStages(tasks),
			Pixels:   part.pixels(),
			Uploaded: part.Images != nil && part.Images.Uploads != "",
		})
	}
	return schedules
}

// Tasks returns the tasks of one of the part's stages.
func (s Schedule) Tasks(run Run, stage Stage) []Task {
	tasks := make([]Task, stage.Tasks)
	for i := range tasks {
		tasks[i] = Task{Run: run, Part: s.Part, Kind: stage.Kind, Index: i}
	}
	return tasks
}

// Singly returns the schedule without bundles.
func (s Schedule) Singly() Schedule {
	s.Stages = slices.Clone(s.Stages)
	for i := range s.Stages {
		s.Stages[i].Bundle = 0
	}
	return s
}

// Uploads returns a task for each batch of frames that the client must upload, in the order of the work.
func (p *Plan) Uploads(run Run) (tasks []Task) {
	for _, part := range slices.Concat(p.Phases()...) {
		if part.Uploaded {
			tasks = append(tasks, part.Tasks(run, Stage{Tasks: p.Parts[part.Part].Batches()})...)
		}
	}
	return tasks
}

// BadInput is an error of a task that another attempt would meet again. It ends the task's part.
type BadInput struct {
	Err error // what is wrong, for the user
}

func (e BadInput) Error() string { return e.Err.Error() }
func (e BadInput) Unwrap() error { return e.Err }

// IsBadInput reports whether err is or wraps a BadInput.
func IsBadInput(err error) bool { return errors.As(err, new(BadInput)) }

// OutOfReach is the error of a worker that cannot read a task's frames in place. Another worker may.
type OutOfReach struct {
	Err error // of opening one of the frames
}

func (e OutOfReach) Error() string { return e.Err.Error() }
func (e OutOfReach) Unwrap() error { return e.Err }

// IsOutOfReach reports whether err is or wraps an OutOfReach.
func IsOutOfReach(err error) bool { return errors.As(err, new(OutOfReach)) }

// A head hands out some hundred bundles a second, however short they are. So the tasks of a large
// campaign go in bundles, and those of a small one singly, to reach many workers.
const (
	// bundlesPerKind is enough to keep a thousand cores busy.
	bundlesPerKind = 1000
	// bundleFrames bounds the frames in a bundle, and with them the wait for a stage's last bundle.
	bundleFrames = 768
	// cheapBundleFrames is that bound for the stage learn, whose work on a frame is a tenth.
	cheapBundleFrames = 2000
	// The tasks of the stage refine have work only where the beam was dim. So they go in bundles in any campaign,
	// and in about one bundle for each worker of a thousand cores in a large one.
	fewestChecksPerBundle, mostChecksPerBundle = 8, 32
	bundlesOfChecks                            = 150
	// bundlesPerFilm bounds the bundles of the stage detect under the method fit. Two tasks in a row share the
	// frames of their margins, which two workers would both read. A film of few bundles keeps few workers busy.
	bundlesPerFilm = 6
)

// countTasks returns how many tasks of each kind the plan has.
func (p *Plan) countTasks() map[Kind]int {
	tasks := map[Kind]int{}
	for _, part := range p.Parts {
		for _, stage := range part.Stages {
			tasks[stage.Kind] += stage.Tasks
		}
	}
	return tasks
}

// scheduledStages returns the part's stages with their bundles and leads, given the tasks of the whole plan.
func (p Part) scheduledStages(tasks map[Kind]int) []Stage {
	stages := slices.Clone(p.Stages)
	for i, stage := range stages {
		stages[i].Bundle = p.bundleOf(stage, tasks[stage.Kind])
		if stage.Kind == Detect {
			stages[i].Lead = p.learningLead()
		}
	}
	return stages
}

// bundleOf returns the Bundle of one of the part's stages, of whose kind the whole plan has so many tasks.
func (p Part) bundleOf(stage Stage, ofKind int) int {
	switch {
	case stage.Kind == Refine:
		return min(max(ofKind/bundlesOfChecks, fewestChecksPerBundle), mostChecksPerBundle)
	case p.Images == nil || !stage.Kind.ReadsFrames():
		return 0
	case p.Images.Uploads != "": // such a task waits for its frames alone, and the upload is the limit anyway
		return 0
	}
	wanted, mostFrames := ofKind/bundlesPerKind, bundleFrames
	if stage.Kind == Learn {
		mostFrames = cheapBundleFrames
	} else {
		wanted = max(wanted, len(p.TrackingRanges)/bundlesPerFilm)
	}
	return min(wanted, mostFrames/max(p.Images.Count/stage.Tasks, 1))
}
