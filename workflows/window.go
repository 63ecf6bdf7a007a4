package workflows

import (
	"cmp"

	"go.temporal.io/sdk/workflow"
)

// eventsPerRun is where a workflow continues as new. Temporal allows 51,200, and the activities that
// are under way at that point add a few each.
const eventsPerRun = 8000

// A window works through numbered items, some at a time, while the workflow's history has room.
type window struct {
	width int // items at once
	// gate, if not nil, is asked again and again until it opens for the next item.
	gate func(item int) (open bool, err error)
	do   func(ctx workflow.Context, item int) error

	running int
	err     error // the first one
}

// run starts the items from first to end−1. It starts no more after an error, or once the history
// is long. It waits for all that it started, so that continuing as new cuts off no child, and then
// returns the first item that it did not start.
func (w *window) run(ctx workflow.Context, first, end int) (int, error) {
	next := first
	for next < end && w.awaitRoom(ctx) {
		if w.gateOpens(next) {
			w.start(ctx, next)
			next++
		}
	}
	waitErr := workflow.Await(ctx, func() bool { return w.running == 0 })
	return next, cmp.Or(waitErr, w.err)
}

// awaitRoom waits for a free place in the window, and reports whether another item may start.
func (w *window) awaitRoom(ctx workflow.Context) bool {
	waitErr := workflow.Await(ctx, func() bool { return w.running < w.width || w.err != nil })
	if waitErr != nil || w.err != nil {
		return false
	}
	return hasRoom(ctx)
}

// hasRoom reports whether the workflow's history may still grow.
func hasRoom(ctx workflow.Context) bool {
	info := workflow.GetInfo(ctx)
	return info.GetCurrentHistoryLength() <= eventsPerRun && !info.GetContinueAsNewSuggested()
}

func (w *window) gateOpens(item int) bool {
	if w.gate == nil {
		return true
	}
	open, err := w.gate(item)
	w.err = cmp.Or(w.err, err)
	return open
}

func (w *window) start(ctx workflow.Context, item int) {
	w.running++
	workflow.Go(ctx, func(ctx workflow.Context) {
		err := w.do(ctx, item)
		w.err = cmp.Or(w.err, err)
		w.running--
	})
}
