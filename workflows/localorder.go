package workflows

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file orders a part's tasks for one machine, so that few jobs are idle between stages. A cluster
// runs stage after stage, and fills the gaps with other parts.

// A taskGroup is tasks that run side by side. Each task waits only for tasks before it in the group.
type taskGroup []step

// A step is a task of a group.
type step struct {
	task  plan.Task
	after []chan struct{} // the done of each task that it waits for
	done  chan struct{}   // is closed once the task has succeeded; nil if no task waits for that
}

// groupsOf returns the tasks of a part, as groups that run in order.
func groupsOf(run plan.Run, schedule plan.Schedule, part plan.Part, jobs int) (groups []taskGroup) {
	var before plan.Kind
	for _, stage := range schedule.Stages {
		var steps taskGroup
		for _, task := range schedule.Tasks(run, stage) {
			steps = append(steps, step{task: task})
		}
		last := len(groups) - 1
		switch {
		case before.IsFinal() && stage.Kind.IsFinal():
			groups[last] = append(groups[last], steps...)
		case before == plan.Learn && part.BackgroundRanges != nil && part.InPlaceRanges == nil:
			groups[last] = interleave(groups[last], steps, part.BackgroundRanges, jobs)
		default:
			groups = append(groups, steps)
		}
		before = stage.Kind
	}
	return groups
}

// interleave lets the tasks of the stage detect follow the tasks of learn, at a distance of so many
// backgrounds' frame ranges. The stage learn reads every frame for its digest, and detect then finds
// the frames in the system's cache, also in a film that is larger than the memory.
func interleave(learning, detecting taskGroup, ranges []plan.TaskRange, distance int) (both taskGroup) {
	for i, r := range ranges {
		learning[i].done = make(chan struct{})
		for batch := r.FirstBatch; batch <= r.LastBatch; batch++ {
			detecting[batch].after = append(detecting[batch].after, learning[i].done)
		}
	}
	next := 0 // the first task of learn that has no place yet
	for batch, detection := range detecting {
		for next < len(ranges) && ranges[max(next-distance, 0)].FirstBatch <= batch {
			both = append(both, learning[next])
			next++
		}
		both = append(both, detection)
	}
	return both
}

// run waits for the tasks before the step, and then has its task done.
func (s step) run(ctx context.Context, do func(context.Context, plan.Task) error) error {
	for _, done := range s.after {
		select {
		case <-done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	err := do(ctx, s.task)
	if err == nil && s.done != nil {
		close(s.done)
	}
	return err
}
