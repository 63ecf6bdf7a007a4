// Package storeio reads and writes the objects of a storage.Store as bytes or as JSON.
package storeio

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/storage"
)

// Copy writes an object to w.
func Copy(ctx context.Context, w io.Writer, store storage.Store, name string) error {
	r, _, err := store.Get(ctx, name, 0, -1)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, r)
	return errors.Join(err, r.Close())
}

// Exists reports whether a store has an object. An error means that this is not known.
func Exists(ctx context.Context, store storage.Store, name string) (bool, error) {
	_, err := store.Stat(ctx, name)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// Write stores bytes.
func Write(ctx context.Context, store storage.Store, name string, data []byte) error {
	return store.Put(ctx, name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// ReaderAt reads parts of an object.
func ReaderAt(ctx context.Context, store storage.Store, info storage.Info) *io.SectionReader {
	return io.NewSectionReader(readerAt(func(p []byte, offset int64) (int, error) {
		r, now, err := store.Get(ctx, info.Name, offset, int64(len(p)))
		if err != nil {
			return 0, err
		}
		defer r.Close()
		if now.Size != info.Size {
			return 0, ErrChanged
		}
		return io.ReadFull(r, p)
	}), 0, info.Size)
}

type readerAt func(p []byte, offset int64) (int, error)

func (f readerAt) ReadAt(p []byte, offset int64) (int, error) { return f(p, offset) }

// ErrChanged is the error for a file that differs from what was found.
var ErrChanged = errors.New("the file changed during the run")

// An Opener opens the store at a location.
type Opener func(location string) (storage.Store, error)

// An Amount counts objects and their bytes.
type Amount struct {
	Objects int   // how many there are
	Bytes   int64 // their sizes, added up
}

// AmountOf adds objects up.
func AmountOf(objects ...storage.Info) Amount {
	amount := Amount{Objects: len(objects)}
	for _, object := range objects {
		amount.Bytes += object.Size
	}
	return amount
}

// Add adds another amount.
func (a *Amount) Add(other Amount) {
	a.Objects += other.Objects
	a.Bytes += other.Bytes
}

// A Confirm returns those of some objects that may still be deleted. Its error stops the deleting.
type Confirm func(ctx context.Context, objects []storage.Info) ([]storage.Info, error)

// DeleteAll deletes objects in rounds, and has each round confirmed just before it, since a need for
// an object may arise meanwhile. It returns what it has deleted, also together with an error.
func DeleteAll(
	ctx context.Context, objects []storage.Info, confirm Confirm, remove func(context.Context, string) error,
) (Amount, error) {
	const (
		perRound      = 500 // a fraction of a second on S3, and still far more requests than a confirmation
		deletesAtOnce = 32  // hide the latency of S3
	)
	var mu sync.Mutex
	var deleted Amount
	for round := range slices.Chunk(objects, perRound) {
		confirmed, err := confirm(ctx, round)
		if err != nil {
			return deleted, err
		}
		err = parallel.Each(ctx, len(confirmed), deletesAtOnce, func(ctx context.Context, i int) error {
			if err := remove(ctx, confirmed[i].Name); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			deleted.Add(AmountOf(confirmed[i]))
			return nil
		})
		if err != nil {
			return deleted, err
		}
	}
	return deleted, nil
}
