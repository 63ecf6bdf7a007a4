package sealed

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

// SealSuffix turns an object's name into that of its seal.
const SealSuffix = ".seal.gz"

type seal[Note any] struct {
	Object Object `json:"object"`
	Note   Note   `json:"note"`
}

// Seal writes the seal of an object that has been written, with a note as JSON.
func Seal[Note any](ctx context.Context, s Store, o Object, note Note) error {
	return storeio.WriteJSON(ctx, s.backend, o.Path+SealSuffix, seal[Note]{o, note})
}

// Find returns the note of the object with a name. An object that has no seal, or that is absent or
// damaged, is not found, and that is no error: the caller makes it anew.
func Find[Note any](ctx context.Context, s Store, name string) (note Note, found bool, err error) {
	stored, err := storeio.ReadJSON[seal[Note]](ctx, s.backend, name+SealSuffix)
	if err == nil {
		err = s.Check(ctx, stored.Object)
	}
	if err != nil && !storeio.Unusable(err) {
		return note, false, err
	}
	// A seal that was copied from another name is not valid here.
	if err != nil || stored.Object.Path != name {
		return note, false, nil //nolint:nilerr // An unusable object is one that is not found.
	}
	return stored.Note, true, nil
}
