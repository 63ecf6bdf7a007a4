package workflows

import (
	"cmp"

	"go.temporal.io/sdk/workflow"
)

// eventsPerRun is where a workflow continues as new. Temporal allows 51,200, and the activities that
// are under way at that point add a few each.
const eventsPerRun = 8000

// historyHasRoom reports whether the workflow's history may still grow.
func historyHasRoom(ctx workflow.Context) bool {
	info := workflow.GetInfo(ctx)
	return info.GetCurrentHistoryLength() <= eventsPerRun && !info.GetContinueAsNewSuggested()
}

// A poolItem is one piece of a workflow's work.
type poolItem func(workflow.Context) error

// runPool runs the items that next returns, so many at a time. next returns nil if no item can start before another
// has ended. runPool starts no more after an error, or once the history is long. It waits for all that it started,
// so that continuing as new cuts off no child, and returns the first error.
func runPool(ctx workflow.Context, width int, next func() poolItem) (firstErr error) {
	running := 0
	for {
		for running < width && firstErr == nil && historyHasRoom(ctx) {
			item := next()
			if item == nil {
				break
			}
			running++
			workflow.Go(ctx, func(ctx workflow.Context) {
				err := item(ctx)
				firstErr = cmp.Or(firstErr, err)
				running--
			})
		}
		if running == 0 {
			return firstErr
		}
		before := running
		if err := workflow.Await(ctx, func() bool { return running < before }); err != nil {
			return err
		}
	}
}
