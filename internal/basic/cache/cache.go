// Package cache keeps the values that were used last, and loads each only once.
package cache

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// A Cache is safe for concurrent use.
type Cache[Key comparable, Value any] struct {
	entries *lru.Cache[Key, *entry[Value]]
}

type entry[Value any] struct {
	mu       sync.Mutex // held while the value is loaded
	value    Value
	isLoaded bool
}

// New returns a cache of so many values, which must be at least one.
func New[Key comparable, Value any](size int) Cache[Key, Value] {
	entries, _ := lru.New[Key, *entry[Value]](size) // the only error is for a size below 1
	return Cache[Key, Value]{entries}
}

// Get returns the value of a key, and loads it unless it is kept. Callers that want a value at once wait for
// one load. An error goes only to the caller whose load it was, since that caller may have been cancelled, and
// a file system or a network may come back.
func (c Cache[Key, Value]) Get(key Key, load func() (Value, error)) (_ Value, err error) {
	e := new(entry[Value])
	if earlier, exists, _ := c.entries.PeekOrAdd(key, e); exists {
		c.entries.Get(key) // marks the key as used
		e = earlier
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.isLoaded {
		e.value, err = load()
		e.isLoaded = err == nil
	}
	return e.value, err
}

// Remove forgets the value of a key.
func (c Cache[Key, Value]) Remove(key Key) { c.entries.Remove(key) }
