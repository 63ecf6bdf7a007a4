package activities

import (
	"slices"
	"sync"
)

// A cache holds the values last used. Tasks that want a value at once wait for one load.
type cache[V any] struct {
	size int // how many values it holds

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
		found := c.entries[i]
		c.entries = slices.Insert(slices.Delete(c.entries, i, i+1), 0, found)
		return found.value, nil
	}
	value, err := load()
	if err == nil {
		c.entries = append([]entry[V]{{key, value}}, c.entries[:min(len(c.entries), c.size-1)]...)
	}
	return value, err
}
