package table

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"reflect"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// groupRows is the size of a row group, which is all of a table that is ever in memory.
const groupRows = 4096

var arrowTypes = map[reflect.Kind]arrow.DataType{
	reflect.String:  arrow.BinaryTypes.String,
	reflect.Bool:    arrow.FixedWidthTypes.Boolean,
	reflect.Int64:   arrow.PrimitiveTypes.Int64,
	reflect.Float64: arrow.PrimitiveTypes.Float64,
	reflect.Slice:   arrow.ListOf(arrow.PrimitiveTypes.Float32),
}

// columns returns the columns of a row type, and the index of each one's field.
func columns[Row any]() (fields []arrow.Field, indexes [][]int) {
	for _, f := range reflect.VisibleFields(reflect.TypeFor[Row]()) {
		if f.Anonymous {
			continue
		}
		kind, nullable := f.Type.Kind(), f.Type.Kind() == reflect.Pointer
		if nullable {
			kind = f.Type.Elem().Kind()
		}
		fields = append(fields, arrow.Field{Name: f.Tag.Get("json"), Type: arrowTypes[kind], Nullable: nullable})
		indexes = append(indexes, f.Index)
	}
	return fields, indexes
}

// Write writes the rows as a Parquet file, and returns their number.
func Write[Row any](w io.Writer, rows iter.Seq2[Row, error]) (n int, err error) {
	fields, indexes := columns[Row]()
	schema, out := arrow.NewSchema(fields, nil), &sink{w: w}
	// Arrow panics on some failed writes, and drops the error of others.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("writing Parquet: %v", cause)
		}
		err = cmp.Or(out.err, err)
	}()
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false))
	file, err := pqarrow.NewFileWriter(schema, out, properties, pqarrow.DefaultWriterProps())
	if err != nil {
		return 0, err
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	flush := func() error {
		record := builder.NewRecord()
		defer record.Release()
		if record.NumRows() == 0 {
			return nil
		}
		return file.Write(record)
	}
	for row, err := range rows {
		if err != nil {
			return 0, err
		}
		value := reflect.ValueOf(row)
		for column, index := range indexes {
			appendValue(builder.Field(column), reflect.Indirect(value.FieldByIndex(index)))
		}
		if n++; n%groupRows == 0 {
			if err := flush(); err != nil {
				return 0, err
			}
		}
	}
	return n, cmp.Or(flush(), file.Close())
}

func appendValue(builder array.Builder, v reflect.Value) {
	if !v.IsValid() {
		builder.AppendNull()
		return
	}
	switch b := builder.(type) {
	case *array.StringBuilder:
		b.Append(strings.ToValidUTF8(v.String(), "\uFFFD"))
	case *array.BooleanBuilder:
		b.Append(v.Bool())
	case *array.Int64Builder:
		b.Append(v.Int())
	case *array.Float64Builder:
		b.Append(v.Float())
	case *array.ListBuilder:
		b.Append(true)
		b.ValueBuilder().(*array.Float32Builder).AppendValues(v.Interface().([]float32), nil)
	}
}

// sink remembers the first failed write. It has no Close for Arrow to call.
type sink struct {
	w   io.Writer
	err error
}

func (s *sink) Write(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.w.Write(p)
	}
	return n, s.err
}
