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
	"sync"

	"github.com/klauspost/compress/gzip"

	"github.com/bubblescan/bubblescan/storage"
)

// ErrDamaged is wrapped by the errors of an object that is not as it was written.
var ErrDamaged = errors.New("damaged")

// packedSuffix ends the name of JSON that is gzipped, and so carries its own checksum.
const packedSuffix = ".gz"

// Pack returns a value as gzipped JSON.
func Pack(v any) ([]byte, error) {
	var packed bytes.Buffer
	if err := writePacked(&packed, v); err != nil {
		return nil, err
	}
	return bytes.Clone(packed.Bytes()), nil // without the spare room
}

// Unpack reads what Pack returned.
func Unpack(packed []byte, v any) error {
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return err
	}
	// The checksum is tested only at the end of the data.
	text, err := io.ReadAll(unpacker)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, v)
}

// packers holds gzip writers, since a new one takes a megabyte.
var packers = sync.Pool{New: func() any {
	packer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return packer
}}

func writePacked(w io.Writer, v any) error {
	packer := packers.Get().(*gzip.Writer)
	defer packers.Put(packer)
	packer.Reset(w)
	if err := json.NewEncoder(packer).Encode(v); err != nil {
		return err
	}
	return packer.Close()
}

// WriteJSON stores a value: packed if the name ends in .gz, and otherwise for people to read.
func WriteJSON(ctx context.Context, store storage.Store, name string, v any) error {
	return store.Put(ctx, name, func(w io.Writer) error {
		if strings.HasSuffix(name, packedSuffix) {
			return writePacked(w, v)
		}
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(v)
	})
}

// ReadJSON reads what WriteJSON stored.
func ReadJSON[T any](ctx context.Context, store storage.Store, name string) (T, error) {
	var v T
	var stored bytes.Buffer
	if err := Copy(ctx, &stored, store, name); err != nil {
		return v, err
	}
	decode := json.Unmarshal
	if strings.HasSuffix(name, packedSuffix) {
		decode = Unpack
	}
	if err := decode(stored.Bytes(), &v); err != nil {
		return v, fmt.Errorf("%s is %w (%s)", name, ErrDamaged, err.Error())
	}
	return v, nil
}

// Unusable reports whether an error means that an object is absent or damaged, and so can be made anew.
func Unusable(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrDamaged) }
