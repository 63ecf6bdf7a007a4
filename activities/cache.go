package activities

import (
	"slices"
	"sync"
)

// A cache holds the two values last used, which covers the change from one
// sequence to the next. Tasks that want a value at once wait for one load.
type cache[V any] struct {
	mu      sync.Mutex
	entries []entry[V]
}

type entry[V any] struct {
	key   any
	value V
}

func (c *cache[V]) get(key any, load func() (V, error)) (V, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.IndexFunc(c.entries, func(e entry[V]) bool { return e.key == key }); i >= 0 {
		c.entries[0], c.entries[i] = c.entries[i], c.entries[0]
		return c.entries[0].value, nil
	}
	value, err := load()
	if err == nil {
		c.entries = append([]entry[V]{{key, value}}, c.entries[:min(len(c.entries), 1)]...)
	}
	return value, err
}
