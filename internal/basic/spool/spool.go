// Package spool holds an object of any size in bounded memory, for as long as it is needed.
package spool

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
)

// A Buffer holds what is written to it: in memory, and past MaxMemory in a temporary file. It must be closed.
type Buffer struct {
	MaxMemory int64 // in bytes

	memory []byte
	file   *os.File
	size   int64
	err    error // the first failure; every later write fails too
}

// recycled holds the memory of earlier buffers, since growing it anew costs more than filling it. The
// garbage collector empties the pool, so recycledBytes remembers how much the last buffer held.
var (
	recycled      sync.Pool // of *[]byte
	recycledBytes atomic.Int64
)

// Reuse gives an empty buffer the memory of one that was recycled, or as much.
func (b *Buffer) Reuse() {
	if memory, ok := recycled.Get().(*[]byte); ok {
		b.memory = *memory
		return
	}
	const spare = 1.1 // for an output that is a little larger than the last
	b.memory = make([]byte, 0, min(int64(spare*float64(recycledBytes.Load())), b.MaxMemory))
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.size += int64(len(p))
	if b.size <= b.MaxMemory {
		b.memory = append(b.memory, p...)
		return len(p), nil
	}
	if b.err != nil {
		return 0, b.err
	}
	if err := b.writeToFile(p); err != nil {
		// The words keep a full disk here from being taken for the server's.
		b.err = fmt.Errorf("this machine cannot keep a large temporary file (%w); "+
			"set TMPDIR to a folder with room", err)
		return 0, b.err
	}
	return len(p), nil
}

// writeToFile first moves what is in memory to a new file, if there is none yet.
func (b *Buffer) writeToFile(p []byte) (err error) {
	if b.file == nil {
		held := b.memory
		b.memory = nil
		if b.file, err = os.CreateTemp("", "bubblescan-put-"); err != nil {
			return err
		}
		// A process that is killed then leaves no file. Windows refuses this, and Close tries again.
		_ = os.Remove(b.file.Name())
		if _, err := b.file.Write(held); err != nil {
			return err
		}
	}
	_, err = b.file.Write(p)
	return err
}

// Err returns the first failure of a write, which the writer may have ignored.
func (b *Buffer) Err() error { return b.err }

// Size returns the number of bytes that were written.
func (b *Buffer) Size() int64 { return b.size }

// Reader returns a new reader of all that was written.
func (b *Buffer) Reader() *io.SectionReader {
	if b.file != nil {
		return io.NewSectionReader(b.file, 0, b.size)
	}
	return io.NewSectionReader(bytes.NewReader(b.memory), 0, b.size)
}

// Bytes returns all that was written, which lasts until the buffer is recycled.
func (b *Buffer) Bytes() ([]byte, error) {
	if b.file != nil {
		return io.ReadAll(b.Reader())
	}
	return b.memory, nil
}

// WriteTo writes all that was written to w.
func (b *Buffer) WriteTo(w io.Writer) (int64, error) {
	if b.file != nil {
		return io.Copy(w, b.Reader())
	}
	n, err := w.Write(b.memory)
	return int64(n), err
}

// Recycle is Close, and leaves the memory to a later buffer. No reader may still be at work.
func (b *Buffer) Recycle() {
	if b.memory != nil {
		recycledBytes.Store(b.size)
		recycled.Put(new(b.memory[:0]))
		b.memory = nil
	}
	_ = b.Close() // a temporary file has nothing left to lose
}

// Close removes the temporary file.
func (b *Buffer) Close() error {
	if b.file == nil {
		return nil
	}
	closeErr := b.file.Close()
	if err := os.Remove(b.file.Name()); !errors.Is(err, fs.ErrNotExist) {
		return cmp.Or(closeErr, err)
	}
	return closeErr
}
