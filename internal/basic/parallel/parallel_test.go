package parallel

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestCallsStartInOrderAsPlacesComeFree(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		startS := make([]float64, 7)
		err := Each(t.Context(), len(startS), 3, func(_ context.Context, i int) error {
			startS[i] = time.Since(began).Seconds()
			time.Sleep(time.Second)
			return nil
		})
		if want := []float64{0, 0, 0, 1, 1, 1, 2}; err != nil || !slices.Equal(startS, want) {
			t.Errorf("the calls began at %v s with the error %v, want %v", startS, err, want)
		}
	})
}

func TestAFailureCancelsTheOtherCallsAndStartsNoMore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failure := errors.New("failed")
		called := make([]bool, 4)
		err := Each(t.Context(), len(called), 2, func(ctx context.Context, i int) error {
			called[i] = true
			if i == 1 {
				time.Sleep(time.Second)
				return failure
			}
			<-ctx.Done()
			return ctx.Err()
		})
		if !errors.Is(err, failure) || !slices.Equal(called, []bool{true, true, false, false}) {
			t.Errorf("called %v, with the error %v", called, err)
		}
	})
}

func TestALoopThatIsCancelledDoesNotPassForDone(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := Each(ctx, 3, 1, func(context.Context, int) error { return nil })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func TestSleepEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		first, second := Sleep(ctx, 2*time.Second), Sleep(ctx, 2*time.Second)
		if took := time.Since(began); !first || second || took != 3*time.Second {
			t.Errorf("the pauses gave %v and %v after %v", first, second, took)
		}
	})
}
