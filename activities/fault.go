package activities

import (
	"context"
	"errors"

	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
)

// A fault is a frames.Fault as plain data, for a stage's input and for the cache of digests. The zero fault is none.
type fault struct {
	Cause       string `json:"cause,omitempty"`
	Provisional bool   `json:"provisional,omitempty"` // the frame's bytes do not explain it
}

func (f fault) failed() bool { return f.Cause != "" }

// killedWorkers is the fault of a frame that a task names among its Killers.
var killedWorkers = fault{
	Cause:       "workers died again and again on this frame, perhaps for lack of memory",
	Provisional: true,
}

// faultOf blames an error of reading on the frame. It returns the error instead if that says
// nothing about the frame, and must end the task.
func faultOf(ctx context.Context, err error) (fault, error) {
	if own, ok := errors.AsType[*frames.Fault](source.AsFault(ctx, err)); ok {
		return fault{own.Error(), own.Provisional}, nil
	}
	return fault{}, err
}
