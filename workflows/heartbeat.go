package workflows

import (
	"context"
	"errors"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
)

// heartbeat sends an activity's heartbeats until end is called. Each carries the result of details, which may be
// nil. The context alive ends once Temporal has given the activity up.
//
// The SDK's activity.RecordHeartbeat would wait for each answer, and would cancel the activity if one
// took longer than the pause between two beats. Here a slow or lost beat costs nothing: only Temporal
// decides that a worker has been silent for too long.
func (s *activeWorker) heartbeat(
	ctx context.Context, details func() cluster.Heartbeat,
) (alive context.Context, end func()) {
	const (
		beatsPerTimeout = 4               // so that one or two may be lost
		longestPause    = 5 * time.Second // by which the command status lags behind a task
	)
	alive, cancel := context.WithCancelCause(ctx)
	go func() {
		for parallel.Sleep(alive, min(activity.GetInfo(ctx).HeartbeatTimeout/beatsPerTimeout, longestPause)) {
			go func() {
				err := s.beat(alive, details)
				if errors.As(err, new(*serviceerror.NotFound)) || temporal.IsCanceledError(err) {
					cancel(err)
				}
			}()
		}
	}()
	return alive, func() { cancel(nil) }
}

func (s *activeWorker) beat(ctx context.Context, details func() cluster.Heartbeat) error {
	info := activity.GetInfo(ctx)
	ctx, stop := context.WithTimeout(ctx, info.HeartbeatTimeout)
	defer stop()
	if details == nil {
		return s.Client.RecordActivityHeartbeat(ctx, info.TaskToken)
	}
	return s.Client.RecordActivityHeartbeat(ctx, info.TaskToken, details())
}
