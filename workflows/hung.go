package workflows

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
)

// hungCalls are those of a run's tasks that a worker has abandoned. Each holds a thread and a job's memory until it
// returns, so meanwhile the worker takes no task that would hang likewise. They are safe for concurrent use.
type hungCalls struct {
	mu    sync.Mutex
	calls []hungCall // the oldest first
}

type hungCall struct {
	*pending.Stall
	part int // of the task
}

// add notes a call until it has returned, and for at least so long. A call to S3 returns as soon as it is
// abandoned, and the worker would else give its jobs to the same hung server again.
func (h *hungCalls) add(part int, stall *pending.Stall, atLeast time.Duration, recovered func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.calls = append(h.calls, hungCall{stall, part})
	time.AfterFunc(atLeast, func() {
		<-stall.Ended
		recovered()
		h.mu.Lock()
		defer h.mu.Unlock()
		h.calls = slices.DeleteFunc(h.calls, func(c hungCall) bool { return c.Stall == stall })
	})
}

// A refusal is the error of a task that a worker does not begin, because of a hung call.
type refusal struct {
	call     pending.Call
	ofAllRun bool // several parts hang, which points at the whole file system
}

func (r refusal) Error() string {
	return fmt.Sprintf("%s leaves it to other workers, having had no answer for %s to %s %s",
		cluster.Identity(), time.Since(r.call.Began).Round(time.Second), r.call.Verb, r.call.File)
}

// check returns a refusal if the worker should take no task of a part.
func (h *hungCalls) check(part int) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	own := slices.IndexFunc(h.calls, func(c hungCall) bool { return c.part == part })
	several := slices.ContainsFunc(h.calls, func(c hungCall) bool { return c.part != h.calls[0].part })
	if own < 0 && !several {
		return nil
	}
	return refusal{call: h.calls[max(own, 0)].Call, ofAllRun: several}
}

// stalled returns the error of a stall or a refusal for Temporal, which retries the task and shows the cause. Well
// before the retries are used up, the workflow takes over, so that enough are left for other errors.
func stalled(ctx context.Context, err error) error {
	return temporal.NewApplicationErrorWithOptions(err.Error(), stalledType, temporal.ApplicationErrorOptions{
		Category:     temporal.ApplicationErrorCategoryBenign,
		NonRetryable: activity.GetInfo(ctx).Attempt >= mostAttempts/2,
	})
}
