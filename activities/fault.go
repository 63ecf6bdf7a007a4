package activities

import (
	"context"
	"errors"
	"io/fs"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

// A fault is why a frame failed. The zero fault is none.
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
	if err == nil || ctx.Err() != nil || errors.Is(err, storage.ErrUnavailable) {
		return fault{}, err
	}
	_, explained := errors.AsType[imagefile.FormatError](err)
	if explained && !errors.Is(err, storeio.ErrChanged) {
		return fault{Cause: err.Error()}, nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // the frame's row names the file
	}
	return fault{Cause: "could not be read: " + err.Error(), Provisional: true}, nil
}
