package journal

import (
	"context"
	"maps"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

// A Reach says which of a run's frames one worker can read in place.
type Reach struct {
	// InPlace counts the parts whose frames are to be read in place.
	InPlace int `json:"in_place"`
	// Unreadable gives the cause for each of those parts that the worker cannot read, by its index.
	Unreadable map[int]string `json:"unreadable,omitempty"`
	// Lasting is set once this has held for so long that other workers know the run too, and that
	// it is no hiccup of a file system.
	Lasting bool `json:"lasting,omitempty"`
}

// CanHelp reports whether the worker should take tasks of the run.
func (r Reach) CanHelp() bool { return r.InPlace == 0 || len(r.Unreadable) < r.InPlace }

// CanRead reports whether the worker can read the frames of the part with an index.
func (r Reach) CanRead(part int) bool { return r.Unreadable[part] == "" }

// Class returns a name that all workers share that can read the same parts.
func (r Reach) Class() string { return fingerprint.OfJSON(slices.Sorted(maps.Keys(r.Unreadable))) }

// classesFolder has one reach of each class.
const classesFolder = "classes"

func (r Run) reachName(worker string) string {
	return r.name("workers", fingerprint.OfJSON(worker)+".json")
}

// SetReach records the reach of the worker with a name.
func (r Run) SetReach(ctx context.Context, worker string, reach Reach) error {
	if err := storeio.WriteJSON(ctx, r.store, r.name(classesFolder, reach.Class()+".json"), reach); err != nil {
		return err
	}
	return storeio.WriteJSON(ctx, r.store, r.reachName(worker), reach)
}

// Reach returns that of the worker with a name. If it has recorded none, the error wraps fs.ErrNotExist.
func (r Run) Reach(ctx context.Context, worker string) (Reach, error) {
	return storeio.ReadJSON[Reach](ctx, r.store, r.reachName(worker))
}

// Classes returns one reach of each class that a worker has recorded.
func (r Run) Classes(ctx context.Context) ([]Reach, error) {
	entries, err := r.store.List(ctx, r.name(classesFolder))
	if err != nil {
		return nil, err
	}
	classes := make([]Reach, len(entries))
	for i, entry := range entries {
		classes[i], err = storeio.ReadJSON[Reach](ctx, r.store, entry.Name)
		if err != nil {
			return nil, err
		}
	}
	return classes, nil
}
