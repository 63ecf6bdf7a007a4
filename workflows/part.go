package workflows

import (
	"errors"
	"slices"

	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

const (
	// tasksAtOnce is how many bundles of tasks a part keeps open. Temporal allows a workflow 2,000.
	tasksAtOnce = 256
	// probingsAtOnce is how many of a part's tasks are probed frame by frame at once. A worker takes
	// one probe at a time, so more would mostly be handed back.
	probingsAtOnce = 8
)

// partWorkflow runs the stages of one part: a sequence, a set of darks or flats, or the finish.
func partWorkflow(ctx workflow.Context, o cluster.Options, part plan.Schedule, from cluster.Cursor) error {
	for at := from; at.Step < len(part.Stages); at = (cluster.Cursor{Step: at.Step + 1}) {
		stage := part.Stages[at.Step]
		s := stageRun{
			options:  o,
			part:     part,
			kind:     stage.Kind,
			bundles:  part.Bundles(o.Run, stage),
			probings: workflow.NewSemaphore(ctx, probingsAtOnce),
		}
		rest, err := s.run(ctx, at)
		if err != nil {
			return err
		}
		if len(rest.Open) > 0 || rest.Next < len(s.bundles) {
			return workflow.NewContinueAsNewError(ctx, partName, o, part, rest)
		}
	}
	return nil
}

// A stageRun hands out the tasks of one stage of a part.
type stageRun struct {
	options  cluster.Options
	part     plan.Schedule
	kind     plan.Kind
	bundles  []plan.Task
	probings workflow.Semaphore
}

// run works from a cursor on, while the history has room. It returns the cursor of what is left.
func (s stageRun) run(ctx workflow.Context, at cluster.Cursor) (cluster.Cursor, error) {
	queue := slices.Clone(at.Open)
	for _, bundle := range s.bundles[at.Next:] {
		queue = append(queue, cluster.OpenTask{Index: bundle.Index, More: bundle.More})
	}
	resumed := len(at.Open)
	rest := cluster.Cursor{Step: at.Step}
	open := pool{
		width: tasksAtOnce,
		do: func(ctx workflow.Context, i int) error {
			err := s.finishBundle(ctx, &queue[i])
			if errors.Is(err, errHistoryFull) {
				rest.Open = append(rest.Open, queue[i])
				return nil
			}
			return err
		},
	}
	if s.part.Uploaded && at.Step == 0 {
		isUploaded := s.uploadGate(ctx, at.Next)
		open.gate = func(i int) (bool, error) { return isUploaded(at.Next + i - resumed) }
	}
	next, err := open.run(ctx, 0, len(queue))
	rest.Open = append(rest.Open, queue[min(next, resumed):resumed]...)
	rest.Next = at.Next + max(next-resumed, 0)
	return rest, err
}

// uploadGate returns a gate that opens once a task's frames are uploaded. The tasks before first are
// known to be uploaded. Tasks with uploads are never bundled.
func (s stageRun) uploadGate(ctx workflow.Context, first int) func(int) (bool, error) {
	uploaded := first // the first task that is not known to be uploaded
	return func(i int) (bool, error) {
		if i == uploaded {
			limit := min(len(s.bundles), i+tasksAtOnce)
			if err := control(ctx, s.options, uploadsName, s.bundles[i], limit).Get(ctx, &uploaded); err != nil {
				return false, err
			}
		}
		return i < uploaded, nil
	}
}
