package pending

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"
)

// A Stall is the error of work that was abandoned, because one of its calls had no answer.
type Stall struct {
	Call
	Waited time.Duration   // until the work was abandoned
	Ended  <-chan struct{} // is closed once the work has returned after all
}

func (s *Stall) Error() string {
	return fmt.Sprintf("waited %s in vain to %s %s", s.Waited.Round(time.Second), s.Verb, s.File)
}

// Watch does work in a goroutine, and returns its result. If a call of the work has no answer within the timeout,
// Watch cancels the work's context, and returns a *Stall without waiting for the work. Computing may take any time,
// and so may a write, since one call writes a whole table. Once ctx has ended, any call has only a moment.
func Watch[T any](ctx context.Context, timeout time.Duration, work func(context.Context) (T, error)) (T, error) {
	const moment = 500 * time.Millisecond // also the pause between two looks at the calls
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ctx, calls := Track(ctx)
	var result, none T
	var err error
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer func() { // the caller cannot recover from a panic in this goroutine
			if cause := recover(); cause != nil {
				err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		result, err = work(ctx)
	}()
	for looks := time.Tick(moment); ; {
		select {
		case <-ended:
			return result, err
		case <-looks:
		}
		for _, call := range calls.all() {
			waited := time.Since(call.Began)
			if waited >= timeout && call.Verb != Write || waited >= moment && ctx.Err() != nil {
				return none, &Stall{Call: call, Waited: waited, Ended: ended}
			}
		}
	}
}

// all returns the calls that are under way, the oldest first.
func (c *Calls) all() (calls []Call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, call := range c.underWay {
		calls = append(calls, *call)
	}
	return calls
}
