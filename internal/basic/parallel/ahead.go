package parallel

import (
	"context"
	"sync"
)

// Ahead calls use for 0 to n−1 in order, each time with what fetch has returned for that number. At most limit
// values are being fetched, or wait, or are in use. Ahead ends at the first error in that order, once no fetch runs.
func Ahead[T any](
	ctx context.Context, n, limit int,
	fetch func(ctx context.Context, i int) (T, error), use func(i int, value T) error,
) error {
	type fetched struct {
		value T
		err   error
	}
	var fetching sync.WaitGroup
	defer fetching.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	places := make([]chan fetched, limit)
	start := func(i int) {
		place := make(chan fetched, 1)
		places[i%limit] = place
		fetching.Go(func() {
			value, err := fetch(ctx, i)
			place <- fetched{value, err}
		})
	}
	for i := range min(limit, n) {
		start(i)
	}
	for i := range n {
		next := <-places[i%limit]
		if next.err != nil {
			return next.err
		}
		if err := use(i, next.value); err != nil {
			return err
		}
		if i+limit < n {
			start(i + limit)
		}
	}
	return ctx.Err()
}
