package parallel

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
)

func TestAheadFetchesAsManyAtOnceAsItMayAndNoMore(t *testing.T) {
	const limit = 4
	var first sync.WaitGroup
	first.Add(limit)
	var used atomic.Int64
	fetch := func(_ context.Context, i int) (int, error) {
		if i < limit { // these end only if they run side by side
			first.Done()
			first.Wait()
		}
		if int64(i) >= used.Load()+limit {
			t.Errorf("%d is fetched after %d were used", i, used.Load())
		}
		return i * i, nil
	}
	err := Ahead(t.Context(), 20, limit, fetch, func(i, square int) error {
		if square != i*i || used.Add(1) != int64(i+1) {
			t.Errorf("call %d has %d and %d", used.Load(), i, square)
		}
		return nil
	})
	if err != nil || used.Load() != 20 {
		t.Errorf("%d were used, error %v", used.Load(), err)
	}
}

func TestAheadCancelsItsFetchesAtAnError(t *testing.T) {
	failure := errors.New("no room")
	fetch := func(ctx context.Context, i int) (int, error) {
		if i > 0 {
			<-ctx.Done()
		}
		return i, ctx.Err()
	}
	if err := Ahead(t.Context(), 9, 3, fetch, func(int, int) error { return failure }); !errors.Is(err, failure) {
		t.Errorf("error %v", err)
	}
}
