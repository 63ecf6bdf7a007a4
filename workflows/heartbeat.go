package workflows

import (
	"context"
	"errors"
	"sync/atomic"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
)

// heartbeat sends an activity's heartbeats until end is called. Each carries the count in frames, which
// may be nil. The context alive ends once Temporal has given the activity up.
//
// The SDK's activity.RecordHeartbeat would wait for each answer, and would cancel the activity if one
// took longer than the pause between two beats. Here a slow or lost beat costs nothing: only Temporal
// decides that a worker has been silent for too long.
func (s *activeWorker) heartbeat(ctx context.Context, frames *atomic.Int64) (alive context.Context, end func()) {
	const beatsPerTimeout = 4 // so that one or two may be lost
	if frames == nil {
		frames = new(atomic.Int64)
	}
	info := activity.GetInfo(ctx)
	alive, cancel := context.WithCancelCause(ctx)
	beat := func() {
		call, stop := context.WithTimeout(alive, info.HeartbeatTimeout)
		defer stop()
		err := s.Client.RecordActivityHeartbeat(call, info.TaskToken, frames.Load())
		if errors.As(err, new(*serviceerror.NotFound)) || temporal.IsCanceledError(err) {
			cancel(err)
		}
	}
	go func() {
		for parallel.Sleep(alive, info.HeartbeatTimeout/beatsPerTimeout) {
			go beat()
		}
	}()
	return alive, func() { cancel(nil) }
}
