package workflows

import (
	"cmp"

	"go.temporal.io/sdk/workflow"
)

// eventsPerRun is where a workflow continues as new. Temporal allows 51,200, and the activities that
// are under way at that point add a few each.
const eventsPerRun = 8000

// A pool runs numbered items in a workflow, a bounded number at a time, while the workflow's history
// has room.
type pool struct {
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
func (p *pool) run(ctx workflow.Context, first, end int) (int, error) {
	next := first
	for next < end && p.awaitRoom(ctx) {
		if p.gateOpens(next) {
			p.start(ctx, next)
			next++
		}
	}
	waitErr := workflow.Await(ctx, func() bool { return p.running == 0 })
	return next, cmp.Or(waitErr, p.err)
}

// awaitRoom waits for a free place in the pool, and reports whether another item may start.
func (p *pool) awaitRoom(ctx workflow.Context) bool {
	waitErr := workflow.Await(ctx, func() bool { return p.running < p.width || p.err != nil })
	return waitErr == nil && p.err == nil && historyHasRoom(ctx)
}

// historyHasRoom reports whether the workflow's history may still grow.
func historyHasRoom(ctx workflow.Context) bool {
	info := workflow.GetInfo(ctx)
	return info.GetCurrentHistoryLength() <= eventsPerRun && !info.GetContinueAsNewSuggested()
}

func (p *pool) gateOpens(item int) bool {
	if p.gate == nil {
		return true
	}
	open, err := p.gate(item)
	p.err = cmp.Or(p.err, err)
	return open
}

func (p *pool) start(ctx workflow.Context, item int) {
	p.running++
	workflow.Go(ctx, func(ctx workflow.Context) {
		err := p.do(ctx, item)
		p.err = cmp.Or(p.err, err)
		p.running--
	})
}
