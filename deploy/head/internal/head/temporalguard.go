package head

import (
	"context"
	"strings"
	"time"

	"go.temporal.io/api/serviceerror"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
)

// starvedPatience is enough for a call that only reads, and well short of the 10 s that a client waits.
const starvedPatience = 3 * time.Second

// explainStarvation names the cause when a call of Temporal fails because its database cannot grow.
// Temporal and its client would both repeat the call, and then report only that the time is up.
func (d *disk) explainStarvation(
	ctx context.Context, request any, call *grpc.UnaryServerInfo, handle grpc.UnaryHandler,
) (any, error) {
	isPoll := strings.Contains(call.FullMethod, "/Poll") // it is meant to wait
	if !d.starved.Load() || isPoll {
		return handle(ctx, request)
	}
	ctx, cancel := context.WithTimeout(ctx, starvedPatience)
	defer cancel()
	response, err := handle(ctx, request)
	switch serviceerror.ToStatus(err).Code() {
	case codes.DeadlineExceeded, codes.Unavailable, codes.Internal, codes.Unknown:
		// A client does not repeat a call after this kind of error.
		return nil, serviceerror.NewFailedPrecondition(d.describeStarvation())
	default:
		return response, err
	}
}
