// Package object reads and writes whole objects of a store, and handles locations.
package object

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/bubblescan/bubblescan/storage"
)

// IsRemote reports whether a location is on S3.
func IsRemote(location string) bool { return strings.HasPrefix(location, "s3://") }

// Join returns the location of a name within a location.
func Join(location, name string) string {
	if IsRemote(location) {
		return strings.TrimSuffix(location, "/") + "/" + name
	}
	return filepath.Join(location, filepath.FromSlash(name))
}

// Split returns the folder of a location and its name there. At the top, the name is empty.
func Split(location string) (folder, name string) {
	if rest, ok := strings.CutPrefix(location, "s3://"); ok {
		if rest = strings.Trim(rest, "/"); !strings.Contains(rest, "/") {
			return location, ""
		}
		return "s3://" + path.Dir(rest), path.Base(rest)
	}
	if folder = filepath.Dir(filepath.Clean(location)); folder == filepath.Clean(location) {
		return location, ""
	}
	return folder, filepath.Base(location)
}

// Copy writes an object to w.
func Copy(ctx context.Context, w io.Writer, store storage.Store, name string) error {
	r, _, err := store.Get(ctx, name, 0, -1)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, r)
	return errors.Join(err, r.Close())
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

// Fingerprint returns a name for the values, which must be fit for JSON.
func Fingerprint(values ...any) string {
	h := xxh3.New()
	if err := json.NewEncoder(h).Encode(values); err != nil {
		panic(fmt.Sprint("fingerprint: ", err))
	}
	return Sum(h)
}

// Sum returns a hash's 128 bits as text. They guard against accidents, not attacks.
func Sum(h *xxh3.Hasher) string {
	sum := h.Sum128().Bytes()
	return hex.EncodeToString(sum[:])
}

// An Opener opens the store at a location.
type Opener func(location string) (storage.Store, error)
