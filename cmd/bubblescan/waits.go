package main

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
)

// longWait is how long a run may seem to do nothing before it says why. A sound disk answers far sooner.
const longWait = 5 * time.Second

// sayWaits tells the user of each call that has had no answer for long, until stop is called. If the work is a
// listing, which has no progress to show, it also says how far that has come.
func sayWaits(calls *pending.Calls, isListing bool, say func(line string)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var saying sync.WaitGroup
	saying.Go(func() {
		for pause := longWait; parallel.Sleep(ctx, pause); {
			pause = lineInterval
			call, isUnderWay := calls.Oldest()
			waited := time.Since(call.Began)
			switch {
			case isListing && (!isUnderWay || call.Verb == pending.List || waited < longWait/2):
				say("Listing the frames: now at " + printable(calls.File()))
			case isUnderWay && (isListing || waited >= longWait):
				say(fmt.Sprintf("Waiting to %s %s: no answer for %s",
					call.Verb, printable(call.File), waited.Round(time.Second)))
			default:
				pause = time.Second
			}
		}
	})
	return func() {
		cancel()
		saying.Wait()
	}
}

// planAloud is Request.Plan, and says what that waits for.
func planAloud(ctx context.Context, request runner.Request, messages io.Writer) (*plan.Plan, *results.Folder, error) {
	ctx, calls := pending.Track(ctx)
	defer sayWaits(calls, true, func(line string) { fmt.Fprintln(messages, line) })()
	return request.Plan(ctx)
}
