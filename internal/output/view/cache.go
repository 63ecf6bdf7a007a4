package view

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// A cache keeps the values that were used last. Callers that want a value at once share one loading.
// An error is not kept, since a file system or a network may come back.
type cache[Key comparable, Value any] struct {
	loads *lru.Cache[Key, func() (Value, error)]
}

func newCache[Key comparable, Value any](size int) cache[Key, Value] {
	loads, _ := lru.New[Key, func() (Value, error)](size) // the only error is for a size below 1
	return cache[Key, Value]{loads}
}

func (c cache[Key, Value]) get(key Key, load func() (Value, error)) (Value, error) {
	once := sync.OnceValues(load)
	if earlier, exists, _ := c.loads.PeekOrAdd(key, once); exists {
		c.loads.Get(key) // marks the key as used
		once = earlier
	}
	value, err := once()
	if err != nil {
		c.loads.Remove(key)
	}
	return value, err
}
