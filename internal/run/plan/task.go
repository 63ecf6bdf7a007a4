package plan

import "errors"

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

	// Probe and Killers narrow down a batch that kills its worker. Both count the task's own frames.
	Probe   *int  `json:"probe,omitempty"`   // work on this frame alone, and keep nothing
	Killers []int `json:"killers,omitempty"` // record these frames as failed, unread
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
	for i, part := range p.Parts {
		schedules[part.Phase] = append(schedules[part.Phase], Schedule{
			Part:     i,
			Name:     part.Name,
			Stages:   part.Stages,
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

// Batches returns the tasks of the part's stage that has one for each batch of frames.
func (s Schedule) Batches(run Run) []Task { return s.Tasks(run, batchStage(s.Stages)) }

// BadInput is an error of a task that another attempt would meet again. It ends the task's part.
type BadInput struct {
	Err error // what is wrong, for the user
}

func (e BadInput) Error() string { return e.Err.Error() }
func (e BadInput) Unwrap() error { return e.Err }

// IsBadInput reports whether err is or wraps a BadInput.
func IsBadInput(err error) bool { return errors.As(err, new(BadInput)) }
