// Package parallel has a bounded parallel loop and a pause, both of which a context can cancel.
package parallel

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"
)

// Each calls do for 0 to n−1, at most limit at a time. The first call that fails cancels the context of
// the others, and no further call starts. Each waits for all calls, and returns that error, or else ctx's.
func Each(ctx context.Context, n, limit int, do func(ctx context.Context, i int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(limit)
	for i := 0; i < n && running.Err() == nil; i++ {
		group.Go(func() error {
			if err := running.Err(); err != nil { // a call has failed while this one waited for its place
				return err
			}
			return do(running, i)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// Sleep waits for a time or until ctx ends, and reports whether ctx still lasts.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
