package pending

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// The clock is simulated.
func TestOnlyACallWithoutAnAnswerHasWorkAbandoned(t *testing.T) {
	const timeout = 20 * time.Second
	call := func(ctx context.Context, verb string, takes time.Duration) {
		defer Begin(ctx, verb, "/nfs/"+verb)()
		time.Sleep(takes) // as a file server does, it ignores ctx
	}
	for name, c := range map[string]struct {
		work     func(context.Context)
		cancelAt time.Duration
		want     string
		took     time.Duration
	}{
		"computing":    {work: func(context.Context) { time.Sleep(time.Hour) }, took: time.Hour},
		"a long write": {work: func(ctx context.Context) { call(ctx, Write, time.Hour) }, took: time.Hour},
		"slow reads": {took: 38 * time.Second, work: func(ctx context.Context) {
			call(ctx, Read, 19*time.Second)
			call(ctx, Read, 19*time.Second)
		}},
		"a hung read within a write": {want: "waited 20s in vain to read /nfs/read", took: timeout,
			work: func(ctx context.Context) {
				defer Begin(ctx, Write, "table")()
				call(ctx, Read, time.Hour)
			}},
		"a hung write that is cancelled": {cancelAt: 2900 * time.Millisecond, took: 3 * time.Second,
			want: "waited 3s in vain to write /nfs/write",
			work: func(ctx context.Context) { call(ctx, Write, time.Hour) }},
		"a panic": {want: "panic: bug", work: func(context.Context) { panic("bug") }},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			if c.cancelAt > 0 {
				time.AfterFunc(c.cancelAt, cancel)
			}
			began := time.Now()
			result, err := Watch(ctx, timeout, func(ctx context.Context) (int, error) {
				c.work(ctx)
				return 7, nil
			})
			isRight := c.want == "" && err == nil && result == 7 || err != nil && c.want != "" &&
				strings.HasPrefix(err.Error(), c.want)
			if took := time.Since(began); !isRight || took != c.took {
				t.Errorf("%s: %d and error %v after %s", name, result, err, took)
			}
			if stall, ok := errors.AsType[*Stall](err); ok {
				<-stall.Ended
				if took := time.Since(began); took != time.Hour {
					t.Errorf("%s: the work has ended after %s", name, took)
				}
			}
		})
	}
}
