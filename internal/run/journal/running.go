package journal

import (
	"context"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A RunningTask is a task that is under way. It is part of what the command status prints as JSON.
type RunningTask struct {
	Part    string    `json:"part"`             // the name of the sequence, or of another part of the plan
	Stage   plan.Kind `json:"stage"`            // of the task
	Index   int       `json:"index"`            // within the stage
	Worker  string    `json:"worker,omitempty"` // as PID@HOST
	Started time.Time `json:"started"`          // when this attempt began
	Attempt int       `json:"attempt"`          // from 1

	// File is the one that the task waits for, or else the one that it used last; empty if there was none.
	File string `json:"file,omitempty"`
	// Waits is the verb of the call on File that has no answer yet, as in package pending; empty if there is none.
	Waits string `json:"waits,omitempty"`
	// WaitsSince is when that call was made.
	WaitsSince time.Time `json:"waits_since,omitzero"`

	// Note says what is unusual about the attempt, such as that it narrows down what killed workers.
	Note string `json:"note,omitempty"`
}

const runningName = "running.json"

// SetRunning records the tasks that a run on one machine has under way.
func (r Run) SetRunning(ctx context.Context, tasks []RunningTask) error {
	return storeio.WriteJSON(ctx, r.store, r.name(runningName), tasks)
}

// Running returns what SetRunning has recorded last; nil if that cannot be read.
func (r Run) Running(ctx context.Context) []RunningTask {
	tasks, _ := storeio.ReadJSON[[]RunningTask](ctx, r.store, r.name(runningName))
	return tasks
}
