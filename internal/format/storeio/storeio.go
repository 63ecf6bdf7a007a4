// Package storeio reads and writes the objects of a storage.Store as bytes or as JSON.
package storeio

import (
	"context"
	"errors"
	"io"
	"io/fs"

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
