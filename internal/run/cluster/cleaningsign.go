package cluster

import (
	"context"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

// A client does not send a frame whose copy it finds, so clean must not delete that copy a moment later.
// Each side therefore shows itself before it looks for the other: clean puts up a sign and then looks
// for runs, and a client starts its run and then looks for the sign.

// cleaningSign is an empty object at the top of the bucket. The head takes one also on a full disk.
const cleaningSign = "bubblescan-is-cleaning"

// announceCleaning puts up the sign until end is called. A server that refuses the sign refuses a new
// run too, so that is no failure.
func (c *Client) announceCleaning(ctx context.Context) (end func()) {
	store, err := c.openBucket()
	if err != nil || storeio.Write(ctx, store, cleaningSign, nil) != nil {
		return func() {}
	}
	return func() { _ = store.Delete(context.WithoutCancel(ctx), cleaningSign) } // a stale sign only delays
}

// outwaitCleaning returns once no clean can be deleting uploads that is unaware of the open runs.
func (c *Client) outwaitCleaning(ctx context.Context) error {
	const (
		pause = 250 * time.Millisecond
		// A clean looks for new runs before each round of deletions, which takes some seconds at most.
		patience = 20 * time.Second
		// An older sign is that of a clean that was killed.
		longestCleaning = 12 * time.Hour
	)
	store, err := c.openBucket()
	for began := time.Now(); err == nil && time.Since(began) < patience; time.Sleep(pause) {
		sign, statErr := store.Stat(ctx, cleaningSign)
		if statErr != nil || time.Since(sign.Modified) > longestCleaning {
			return ctx.Err()
		}
	}
	return err
}
