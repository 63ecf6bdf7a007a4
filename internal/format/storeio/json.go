package storeio

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/bubblescan/bubblescan/storage"
)

// ErrDamaged is wrapped by the errors of an object that is not as it was written.
var ErrDamaged = errors.New("damaged")

// Pack returns a value as gzipped JSON, which carries its own checksum.
func Pack(v any) ([]byte, error) {
	var packed bytes.Buffer
	w := NewPacker(&packed)
	err := errors.Join(json.NewEncoder(w).Encode(v), w.Close())
	return packed.Bytes(), err
}

// NewPacker returns a fast gzip writer.
func NewPacker(w io.Writer) *gzip.Writer {
	packer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
	return packer
}

// WriteJSON stores a value: packed if the name ends in .gz, and otherwise for people to read.
func WriteJSON(ctx context.Context, store storage.Store, name string, v any) error {
	return store.Put(ctx, name, func(w io.Writer) error {
		if strings.HasSuffix(name, ".gz") {
			packer := NewPacker(w)
			return errors.Join(json.NewEncoder(packer).Encode(v), packer.Close())
		}
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(v)
	})
}

// ReadJSON reads what WriteJSON stored.
func ReadJSON[T any](ctx context.Context, store storage.Store, name string) (v T, err error) {
	var stored bytes.Buffer
	if err := Copy(ctx, &stored, store, name); err != nil {
		return v, err
	}
	data := stored.Bytes()
	if strings.HasSuffix(name, ".gz") {
		var unpacker *gzip.Reader
		if unpacker, err = gzip.NewReader(&stored); err == nil {
			data, err = io.ReadAll(unpacker)
		}
	}
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	if err != nil {
		return v, fmt.Errorf("%s is %w (%s)", name, ErrDamaged, err.Error())
	}
	return v, nil
}

// Unusable reports whether an error means that an object is absent or damaged, and so can be made anew.
func Unusable(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrDamaged) }
