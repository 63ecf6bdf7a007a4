package cache

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func TestTheValueThatWasUsedLongestAgoIsLoadedAgain(t *testing.T) {
	c := New[string, string](2)
	loads := ""
	for _, key := range strings.Split("abacab", "") {
		value, err := c.Get(key, func() (string, error) {
			loads += key
			return strings.ToUpper(key), nil
		})
		if err != nil || value != strings.ToUpper(key) {
			t.Errorf("%s gives %q, error %v", key, value, err)
		}
	}
	if loads != "abcb" {
		t.Errorf("loaded %s", loads)
	}
}

func TestCallersShareALoadButNotItsError(t *testing.T) {
	c := New[int, int](1)
	var loads, failures atomic.Int32
	var callers sync.WaitGroup
	for range 20 {
		callers.Go(func() {
			value, err := c.Get(0, func() (int, error) {
				if loads.Add(1) == 1 {
					return 0, context.Canceled
				}
				return 7, nil
			})
			if err != nil || value != 7 {
				failures.Add(1)
			}
		})
	}
	callers.Wait()
	if loads.Load() != 2 || failures.Load() != 1 {
		t.Errorf("%d loads, and %d callers without the value", loads.Load(), failures.Load())
	}
}
