// Package waiting lets the owner of a context choose that work waits out an obstacle which only a person can
// remove, such as expired keys. Without that choice the work fails at once.
package waiting

import (
	"context"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
)

type contextKey struct{}

// Allow returns a context whose work waits. Before each pause, tell gets the cause, maybe from many goroutines.
func Allow(ctx context.Context, tell func(cause error)) context.Context {
	return context.WithValue(ctx, contextKey{}, tell)
}

// Pause waits a moment if ctx allows that, and reports whether the caller is to try again.
func Pause(ctx context.Context, cause error) bool {
	const pause = 2 * time.Second // prompt to the person, and no load on a server
	tell, _ := ctx.Value(contextKey{}).(func(error))
	if tell == nil {
		return false
	}
	tell(cause)
	return parallel.Sleep(ctx, pause)
}
