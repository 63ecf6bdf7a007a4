package workflows

import (
	"sync"
	"time"
)

// An idleClock tells for how long a worker has had no work. It is safe for concurrent use.
type idleClock struct {
	mu    sync.Mutex
	busy  int       // activities under way
	since time.Time // when the worker last had work
}

// begin counts the worker as busy until end is called. end resets the clock only if worked is true.
func (c *idleClock) begin() (end func(worked bool)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.busy++
	return func(worked bool) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.busy--
		if worked {
			c.since = time.Now()
		}
	}
}

// reset sets the clock to 0.
func (c *idleClock) reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.since = time.Now()
}

// subtract takes a time off the clock.
func (c *idleClock) subtract(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.since = c.since.Add(min(d, time.Since(c.since)))
}

func (c *idleClock) elapsed() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.busy > 0 {
		return 0
	}
	return time.Since(c.since)
}
