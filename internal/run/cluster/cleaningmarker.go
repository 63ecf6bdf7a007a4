package cluster

import (
	"context"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

// A client does not upload a frame that it finds in the bucket, so clean must not delete that frame a
// moment later. Each side therefore announces itself before it looks for the other: clean writes a
// marker and then looks for runs, and a client starts its run and then looks for the marker.

// cleaningMarker is an empty object at the top of the bucket. The head stores an empty object also on a
// full disk.
const cleaningMarker = "bubblescan-is-cleaning"

// markCleaning writes the marker, which end deletes. A server that refuses the marker refuses a new run
// too, so a refusal is no failure.
func (c *Client) markCleaning(ctx context.Context) (end func()) {
	store, err := c.openBucket()
	if err != nil || storeio.Write(ctx, store, cleaningMarker, nil) != nil {
		return func() {}
	}
	return func() { _ = store.Delete(context.WithoutCancel(ctx), cleaningMarker) } // a stale marker only delays
}

// waitForCleaning returns once any clean that is under way has ended, or has had time to see the
// client's run.
func (c *Client) waitForCleaning(ctx context.Context) error {
	const (
		pause = 250 * time.Millisecond
		// A clean looks for new runs before each round of deletions, which takes some seconds at most.
		timeout = 20 * time.Second
		// An older marker was left by a clean that was killed.
		longestCleaning = 12 * time.Hour
	)
	store, err := c.openBucket()
	for began := time.Now(); err == nil && time.Since(began) < timeout; time.Sleep(pause) {
		marker, statErr := store.Stat(ctx, cleaningMarker)
		if statErr != nil || time.Since(marker.Modified) > longestCleaning {
			return ctx.Err()
		}
	}
	return err
}
