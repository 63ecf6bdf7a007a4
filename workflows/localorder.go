package workflows

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file orders a part's tasks for one machine, so that few jobs are idle between stages. A cluster
// runs stage after stage, and fills the gaps with other parts.

// A wave is tasks that run side by side. Each waits only for tasks before it in the wave.
type wave []step

// A step is a task of a wave.
type step struct {
	task  plan.Task
	after []chan struct{} // the done of each task that it waits for
	done  chan struct{}   // is closed once the task has succeeded; nil if no task waits for that
}

// wavesOf returns the tasks of a part, as waves that run in order.
func wavesOf(run plan.Run, schedule plan.Schedule, part plan.Part, jobs int) (waves []wave) {
	var before plan.Kind
	for _, stage := range schedule.Stages {
		var steps wave
		for _, task := range schedule.Tasks(run, stage) {
			steps = append(steps, step{task: task})
		}
		last := len(waves) - 1
		switch {
		case before.IsFinal() && stage.Kind.IsFinal():
			waves[last] = append(waves[last], steps...)
		case before == plan.Learn && part.Stretches != nil && part.Legs == nil:
			waves[last] = interleave(waves[last], steps, part.Stretches, jobs)
		default:
			waves = append(waves, steps)
		}
		before = stage.Kind
	}
	return waves
}

// interleave lets the tasks of the stage detect follow those of learn at a distance of some stretches.
// The stage learn reads every frame for its digest, and detect then finds the frames in the system's
// cache, also those of a film that is larger than the memory.
func interleave(learning, detecting wave, stretches []plan.Span, distance int) (both wave) {
	for i, stretch := range stretches {
		learning[i].done = make(chan struct{})
		for batch := stretch.FirstBatch; batch <= stretch.LastBatch; batch++ {
			detecting[batch].after = append(detecting[batch].after, learning[i].done)
		}
	}
	next := 0 // the first stretch that has no place yet
	for batch, detection := range detecting {
		for next < len(stretches) && stretches[max(next-distance, 0)].FirstBatch <= batch {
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
