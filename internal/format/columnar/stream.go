package columnar

import (
	"context"
	"fmt"
	"io"
	"math/bits"
	"reflect"
	"sync"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// streamBatchValues closes a batch of a stream at about half a megabyte. Values are counted, not
// rows, because one row may hold all the bubbles of a crowded frame.
const streamBatchValues = 1 << 16

// WriteStream writes rows in Arrow's IPC streaming format. The same rows give the same bytes.
func WriteStream[Row any](w io.Writer, rows Source[Row]) error {
	out := &sink{w: w}
	schema := schemaOf(reflect.TypeFor[Row]())
	stream := ipc.NewWriter(out, ipc.WithSchema(schema))
	full := func(size batchSize) bool { return size.values >= streamBatchValues }
	_, err := writeBatches(schema, rows, full, func(record arrow.Record) error {
		return out.guard(func() error { return stream.Write(record) })
	})
	if err != nil {
		return err
	}
	return out.guard(stream.Close)
}

// ReadStream passes the rows of a stream to use, until that fails. Row may have fewer columns than
// the stream; the others are not decoded. Verify the stream's checksum first: Arrow trusts the
// sizes that it reads, and takes a stream that was cut off between two batches for a whole one.
func ReadStream[Row any](ctx context.Context, r io.Reader, use func(Row) error) error {
	stream, err := ipc.NewReader(r, ipc.WithAllocator(recycler{}))
	if err != nil {
		return err
	}
	defer stream.Release()
	for _, column := range Columns(reflect.TypeFor[Row]()) {
		if !stream.Schema().HasField(column.Name) {
			return fmt.Errorf("the stream has no column %s", column.Name)
		}
	}
	for stream.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, row := range decodeBatch[Row](stream.Record()) {
			if err := use(row); err != nil {
				return err
			}
		}
	}
	return stream.Err()
}

// A recycler is an allocator for Arrow that uses freed buffers again. Arrow takes new buffers for each
// batch of a stream, and fresh memory costs more than the copying into it.
type recycler struct {
	// zeroes is set for a writer: what it leaves unwritten, as under a null, is part of the stream's bytes.
	zeroes bool
}

// A buffer's capacity is a power of two. Only those between these two are kept.
const (
	leastRecycledBits = 12 // smaller ones are cheap to allocate
	mostRecycledBits  = 22 // several times a batch of a stream
)

var freedBuffers [mostRecycledBits + 1]sync.Pool // of *[]byte, by the power of their capacity

// sizeClass returns the least power of two that holds a size, and whether such buffers are kept.
func sizeClass(size int) (power int, isKept bool) {
	power = bits.Len(uint(size - 1))
	return power, leastRecycledBits <= power && power <= mostRecycledBits
}

func (r recycler) Allocate(size int) []byte {
	power, isKept := sizeClass(size)
	if !isKept {
		return memory.DefaultAllocator.Allocate(size)
	}
	freed, ok := freedBuffers[power].Get().(*[]byte)
	if !ok {
		return make([]byte, size, 1<<power)
	}
	buffer := (*freed)[:size]
	if r.zeroes {
		clear(buffer)
	}
	return buffer
}

func (r recycler) Reallocate(size int, buffer []byte) []byte {
	if size <= cap(buffer) {
		clear(buffer[min(len(buffer), size):size])
		return buffer[:size]
	}
	larger := r.Allocate(size)
	copy(larger, buffer)
	r.Free(buffer)
	return larger
}

func (recycler) Free(buffer []byte) {
	if power, isKept := sizeClass(cap(buffer)); isKept && cap(buffer) == 1<<power {
		freedBuffers[power].Put(&buffer)
	}
}
