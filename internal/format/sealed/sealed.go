// Package sealed stores objects with their checksums, and notices when one is damaged.
//
// An Object names its content by SHA-256, so a reader gets those bytes or an error. A seal is a small
// object that is written after an output, and holds the output's checksum. The seal lets a later run
// find the output, and shows that the write was finished.
package sealed

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// An Object is stored bytes. The zero Object is none.
type Object struct {
	// Path is the name within the store. It is no part of a fingerprint, since the checksum alone
	// decides what is read.
	Path   string `json:"path" fingerprint:"-"`
	SHA256 string `json:"sha256"` // in hexadecimal
	// Offset is where the bytes start, if they are only the tail of what the store has under Path.
	Offset int64 `json:"offset,omitempty" fingerprint:"-"`
	// Length is how many they are, if they are only a section; 0 for all to the end.
	Length int64 `json:"length,omitempty" fingerprint:"-"`
}

// A Store writes and reads Objects.
type Store struct {
	location string // for messages
	backend  storage.Store
	cache    *Cache // may be nil
}

// NewStore returns the Objects of the back end at a location.
func NewStore(location string, backend storage.Store) Store {
	return Store{location: location, backend: backend}
}

// WithCache returns a store that reads from a cache where it can, and adds to it. The cache may be nil.
func (s Store) WithCache(cache *Cache) Store {
	s.cache = cache
	return s
}

// Locate returns the full location of a name, for a message.
func (s Store) Locate(name string) string { return storepath.Join(s.location, name) }

// Write stores what write writes, whole or not at all.
func (s Store) Write(ctx context.Context, name string, write func(io.Writer) error) (Object, error) {
	// Arrow writes each column by itself, and each write to a temporary file is a system call.
	const bufferBytes = 256 << 10
	hash := sha256.New()
	local := s.cache.newCopy()
	err := s.backend.Put(ctx, name, func(w io.Writer) error {
		buffered := bufio.NewWriterSize(io.MultiWriter(w, hash, local), bufferBytes)
		if err := write(buffered); err != nil {
			return err
		}
		return buffered.Flush()
	})
	if err != nil {
		return Object{}, err
	}
	written := Object{Path: name, SHA256: hex.EncodeToString(hash.Sum(nil))}
	s.cache.add(written, local)
	return written, nil
}

// Copy writes an object to w. If the object is damaged, w has by then received the damaged bytes.
func (s Store) Copy(ctx context.Context, w io.Writer, o Object) error {
	copyTo := func(r io.Reader) error {
		_, err := io.Copy(w, r)
		return err
	}
	if local := s.cache.find(o); local != nil {
		return copyTo(local)
	}
	return s.stream(ctx, o, copyTo)
}

// Check returns an error that wraps fs.ErrNotExist or storeio.ErrDamaged, unless the object is whole
// in the back end.
func (s Store) Check(ctx context.Context, o Object) error {
	return s.stream(ctx, o, func(io.Reader) error { return nil })
}

// maxBuffered is the size up to which Read holds an object in memory, and so reads and checks it only
// once. It holds a section of a stage's rows, and is small beside a job's memory.
const maxBuffered = 4 << 20

// buffers spares each Read the growing of a new buffer, which costs more than the reading.
var buffers = sync.Pool{New: func() any { return bytes.NewBuffer(make([]byte, 0, maxBuffered+bytes.MinRead)) }}

// Read checks an object, and only then passes its bytes to use, so that no parser sees damaged data.
// The reader lasts until use returns.
func (s Store) Read(ctx context.Context, o Object, use func(io.Reader) error) error {
	if local := s.cache.find(o); local != nil {
		return use(local)
	}
	start := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(start)
	start.Reset()
	err := s.stream(ctx, o, func(r io.Reader) error {
		_, err := start.ReadFrom(io.LimitReader(r, maxBuffered))
		return err
	})
	if err != nil {
		return err
	}
	if start.Len() < maxBuffered {
		return use(start)
	}
	if local := s.cache.find(o); local != nil { // the check has left it there
		return use(local)
	}
	return s.stream(ctx, o, use)
}

// OpenAt checks an object that is no tail, and opens it for reading in any order.
func (s Store) OpenAt(ctx context.Context, o Object) (*io.SectionReader, error) {
	if local := s.cache.find(o); local != nil {
		return local, nil
	}
	info, err := s.backend.Stat(ctx, o.Path)
	if err != nil {
		return nil, err
	}
	if err := s.Check(ctx, o); err != nil {
		return nil, err
	}
	if local := s.cache.find(o); local != nil { // the check has left it there
		return local, nil
	}
	checked := &checkedBackend{Store: s.backend, check: func(ctx context.Context) error { return s.Check(ctx, o) }}
	checked.version.Store(info.Version)
	return storeio.ReaderAt(ctx, checked, info), nil
}

// A checkedBackend checks one object again whenever it has been written anew. Otherwise its reader could get parts
// of two files of the same size.
type checkedBackend struct {
	storage.Store
	check   func(context.Context) error
	version atomic.Value // the string that the object had at its last check
}

func (b *checkedBackend) Get(
	ctx context.Context, name string, offset, length int64,
) (io.ReadCloser, storage.Info, error) {
	body, info, err := b.Store.Get(ctx, name, offset, length)
	if err != nil || b.version.Load() == info.Version {
		return body, info, err
	}
	if err := b.check(ctx); err != nil {
		return nil, info, errors.Join(err, body.Close())
	}
	b.version.Store(info.Version)
	return body, info, nil
}

// stream passes an object's bytes to use as they arrive, and then checks that they were whole.
func (s Store) stream(ctx context.Context, o Object, use func(io.Reader) error) error {
	body, _, err := s.backend.Get(ctx, o.Path, o.Offset, cmp.Or(o.Length, -1))
	if err != nil {
		return err
	}
	defer body.Close()
	hash := sha256.New()
	local := s.cache.newCopy()
	seen := io.MultiWriter(hash, local)
	if err := use(io.TeeReader(body, seen)); err != nil {
		return err
	}
	if _, err := io.Copy(seen, body); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != o.SHA256 {
		return fmt.Errorf("%s is %w: its checksum differs; repeat the run to repair it",
			s.Locate(o.Path), storeio.ErrDamaged)
	}
	s.cache.add(o, local)
	return nil
}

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
