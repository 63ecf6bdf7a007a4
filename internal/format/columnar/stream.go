package columnar

import (
	"context"
	"fmt"
	"io"
	"reflect"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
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
