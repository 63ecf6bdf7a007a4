package columnar

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"reflect"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// These sizes keep a table's share of memory to a few megabytes.
const (
	groupRows     = 4096 // in a row group, which is written at once
	readBatchRows = 1024 // decoded at once
)

// WriteParquet writes rows as a Parquet file, and returns their number. The file holds its Arrow
// schema, and with it each column's unit and meaning.
func WriteParquet[Row any](w io.Writer, rows Source[Row]) (int, error) {
	return writeParquet(w, schemaOf(reflect.TypeFor[Row]()), rows)
}

func writeParquet[Row any](w io.Writer, schema *arrow.Schema, rows Source[Row]) (int, error) {
	out := &sink{w: w}
	encoding := parquet.NewWriterProperties(
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithDictionaryDefault(false),
	)
	withSchema := pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema())
	var writer *pqarrow.FileWriter
	err := out.guard(func() (err error) {
		writer, err = pqarrow.NewFileWriter(schema, out, encoding, withSchema)
		return err
	})
	if err != nil {
		return 0, err
	}
	full := func(size batchSize) bool { return size.rows == groupRows }
	count, err := writeBatches(schema, rows, full, func(record arrow.Record) error {
		return out.guard(func() error { return writer.Write(record) })
	})
	if err != nil {
		return 0, err
	}
	return count, out.guard(writer.Close)
}

// A Parquet is a Parquet file that is open for reading.
type Parquet struct {
	file   *pqarrow.FileReader
	schema *arrow.Schema
}

// OpenParquet reads a file's footer. Verify the file's checksum first: Arrow can panic on damaged data.
func OpenParquet(r *io.SectionReader) (*Parquet, error) {
	parquetFile, err := file.NewParquetReader(r)
	if err != nil {
		return nil, err
	}
	properties := pqarrow.ArrowReadProperties{BatchSize: readBatchRows}
	arrowFile, err := pqarrow.NewFileReader(parquetFile, properties, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	schema, err := arrowFile.Schema()
	if err != nil {
		return nil, err
	}
	return &Parquet{arrowFile, schema}, nil
}

// A selection is a part of a Parquet file.
type selection struct {
	leaves, groups []int // the indices of stored columns and of row groups; nil for all
	rows           int64 // as the footer states
}

// eachBatch passes all rows in batches, until use fails.
func (p *Parquet) eachBatch(ctx context.Context, use func(arrow.Record) error) error {
	return p.eachBatchOf(ctx, selection{rows: p.file.ParquetReader().NumRows()}, use)
}

func (p *Parquet) eachBatchOf(ctx context.Context, part selection, use func(arrow.Record) error) error {
	records, err := p.file.GetRecordReader(ctx, part.leaves, part.groups)
	if err != nil {
		return err
	}
	defer records.Release()
	var rows int64
	for records.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		rows += records.Record().NumRows()
		if err := use(records.Record()); err != nil {
			return err
		}
	}
	if err := records.Err(); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	// Arrow v17 can stop short without an error.
	if rows != part.rows {
		return fmt.Errorf("the table gave %d of its %d rows", rows, part.rows)
	}
	return nil
}

// errEnough ends a read whose consumer wants no more rows.
var errEnough = errors.New("enough rows")

// Rows yields the rows of a file. A field whose column the file lacks stays zero, so that the
// tables of an earlier release can be read.
func Rows[Row any](ctx context.Context, p *Parquet) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		err := p.eachBatch(ctx, func(record arrow.Record) error {
			for _, row := range decodeBatch[Row](record) {
				if !yield(row, nil) {
					return errEnough
				}
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			var none Row
			yield(none, err)
		}
	}
}
