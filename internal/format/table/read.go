package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// A Reader reads a Parquet file. Check the file's checksum first: Arrow can
// panic on damaged data.
type Reader struct {
	file   *pqarrow.FileReader
	schema *arrow.Schema
}

// NewReader reads the file's footer.
func NewReader(r *io.SectionReader) (*Reader, error) {
	parquetFile, err := file.NewParquetReader(r)
	if err != nil {
		return nil, err
	}
	arrowFile, err := pqarrow.NewFileReader(parquetFile, pqarrow.ArrowReadProperties{BatchSize: 1024}, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	schema, err := arrowFile.Schema()
	return &Reader{arrowFile, schema}, err
}

// each passes the rows in batches, until use fails.
func (r *Reader) each(ctx context.Context, use func(arrow.Record) error) error {
	records, err := r.file.GetRecordReader(ctx, nil, nil)
	if err != nil {
		return err
	}
	defer records.Release()
	var rows int64
	for records.Next() {
		rows += records.Record().NumRows()
		if err := errors.Join(ctx.Err(), use(records.Record())); err != nil {
			return err
		}
	}
	if err := records.Err(); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if stated := r.file.ParquetReader().NumRows(); rows != stated {
		return fmt.Errorf("the table gave %d of its %d rows", rows, stated)
	}
	return nil
}

// cell returns a string, bool, int64, float64, []float32 or nil.
func cell(column arrow.Array, row int) any {
	if column.IsNull(row) {
		return nil
	}
	switch c := column.(type) {
	case *array.List:
		start, end := c.ValueOffsets(row)
		return slices.Clone(c.ListValues().(*array.Float32).Float32Values()[start:end])
	case *array.Float64:
		return c.Value(row)
	}
	return column.GetOneForMarshal(row)
}

// Rows yields the rows. A field whose column the file lacks stays zero.
func Rows[Row any](ctx context.Context, r *Reader) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		fields, indexes := columns[Row]()
		stopped := errors.New("stopped")
		err := r.each(ctx, func(record arrow.Record) error {
			rows := make([]Row, record.NumRows())
			for f, field := range fields {
				for _, column := range r.schema.FieldIndices(field.Name) {
					for i := range rows {
						assign(reflect.ValueOf(&rows[i]).Elem().FieldByIndex(indexes[f]), cell(record.Column(column), i))
					}
				}
			}
			for _, row := range rows {
				if !yield(row, nil) {
					return stopped
				}
			}
			return nil
		})
		if err != nil && !errors.Is(err, stopped) {
			yield(*new(Row), err)
		}
	}
}

func assign(field reflect.Value, value any) {
	if value == nil {
		return
	}
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
	}
	reflect.Indirect(field).Set(reflect.ValueOf(value))
}
