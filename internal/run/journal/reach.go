package journal

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

// A Reach says which of a run's frames one worker can read in place.
type Reach struct {
	// InPlace counts the parts whose frames are to be read in place.
	InPlace int `json:"in_place"`
	// Unreadable gives the cause for each of those parts that the worker cannot read, by its index.
	Unreadable map[int]string `json:"unreadable,omitempty"`
	// Lasting is set once the worker has known the run for so long that other workers know it too.
	Lasting bool `json:"lasting,omitempty"`
}

// CanHelp reports whether the worker should take tasks of the run.
func (r Reach) CanHelp() bool { return r.InPlace == 0 || len(r.Unreadable) < r.InPlace }

func (r Run) reachName(worker string) string {
	return r.name("workers", fingerprint.OfJSON(worker)+".json")
}

// SetReach records the reach of the worker with a name.
func (r Run) SetReach(ctx context.Context, worker string, reach Reach) error {
	return storeio.WriteJSON(ctx, r.store, r.reachName(worker), reach)
}

// Reach returns that of the worker with a name. If it has recorded none, the error wraps fs.ErrNotExist.
func (r Run) Reach(ctx context.Context, worker string) (Reach, error) {
	return storeio.ReadJSON[Reach](ctx, r.store, r.reachName(worker))
}
