package columnar

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// A Source passes its rows to emit in order, and stops with emit's error if there is one.
type Source[Row any] func(emit func(Row) error) error

// A batchSize is how far a batch has been filled.
type batchSize struct {
	rows   int
	values int // cells, and elements of lists
}

// writeBatches gathers rows into record batches, and passes each to write once it is full.
// It returns the number of rows.
func writeBatches[Row any](
	schema *arrow.Schema, rows Source[Row], full func(batchSize) bool, write func(arrow.Record) error,
) (int, error) {
	builder := array.NewRecordBuilder(recycler{zeroes: true}, schema)
	defer builder.Release()
	var size batchSize
	total := 0
	flush := func() error {
		if size.rows == 0 {
			return nil
		}
		total += size.rows
		size = batchSize{}
		record := builder.NewRecord()
		defer record.Release()
		return write(record)
	}
	var current Row // one place for all rows, since reflection would move each to the heap
	err := rows(func(row Row) error {
		current = row
		value := reflect.ValueOf(&current).Elem()
		if value.Kind() == reflect.Interface {
			value = value.Elem()
		}
		if err := size.appendRow(builder.Field, value); err != nil {
			return err
		}
		size.rows++
		if full(size) {
			return flush()
		}
		return nil
	})
	if err == nil {
		err = flush()
	}
	return total, err
}

// appendRow appends each field of a row to the builder of its column.
func (size *batchSize) appendRow(builders func(column int) array.Builder, row reflect.Value) error {
	for i, column := range Columns(row.Type()) {
		value := reflect.Indirect(row.FieldByIndex(column.field.Index))
		if err := size.appendValue(builders(i), value); err != nil {
			return fmt.Errorf("column %s: %w", column.Name, err)
		}
	}
	return nil
}

func (size *batchSize) appendValue(builder array.Builder, value reflect.Value) error {
	size.values++
	if !value.IsValid() {
		builder.AppendNull()
		return nil
	}
	switch b := builder.(type) {
	case *array.StringBuilder:
		b.Append(validText(value.String()))
	case *array.BinaryBuilder:
		const bytesPerValue = 8 // as in a column of numbers
		b.Append(value.Bytes())
		size.values += value.Len() / bytesPerValue
	case *array.BooleanBuilder:
		b.Append(value.Bool())
	case *array.Int64Builder:
		b.Append(value.Int())
	case *array.Float64Builder:
		b.Append(value.Float())
		return checkFinite(value.Float())
	case *array.ListBuilder:
		b.Append(true)
		return size.appendElements(b.ValueBuilder(), value)
	}
	return nil
}

func (size *batchSize) appendElements(builder array.Builder, list reflect.Value) error {
	switch b := builder.(type) {
	case *array.Float32Builder:
		numbers := list.Interface().([]float32)
		size.values += len(numbers)
		b.AppendValues(numbers, nil)
		for _, number := range numbers {
			if err := checkFinite(float64(number)); err != nil {
				return err
			}
		}
	case *array.StructBuilder:
		for i := range list.Len() {
			b.Append(true)
			if err := size.appendRow(b.FieldBuilder, list.Index(i)); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkFinite keeps a failed computation out of the tables, where what was not measured is null.
func checkFinite(number float64) error {
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return fmt.Errorf("%v is no measurement; please report this", number)
	}
	return nil
}

// validText replaces each byte that is not UTF-8, as in a file's name from an old system, by U+FFFD.
func validText(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return string([]rune(text))
}

// A sink stands between Arrow and a writer, because Arrow v17 panics on some failed writes and
// drops the error of others. It has no Close for Arrow to call.
type sink struct {
	w       io.Writer
	written int64
	err     error // of the first failed write
}

func (s *sink) Write(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.w.Write(p)
	s.written += int64(n)
	s.err = err
	return n, err
}

// Seek lets a pipe stand in for a file: Arrow seeks only to ask where it is.
func (s *sink) Seek(int64, int) (int64, error) { return s.written, nil }

// guard makes calls into Arrow that write to the sink, and returns the error that they met.
func (s *sink) guard(calls func() error) (err error) {
	defer func() {
		cause := recover()
		switch {
		case s.err != nil:
			err = s.err
		case cause != nil:
			err = fmt.Errorf("writing columns: %v", cause)
		}
	}()
	return calls()
}

// decodeBatch returns the rows of a record batch. It decodes only the columns that Row has, and a
// field whose column the batch lacks stays zero.
func decodeBatch[Row any](record arrow.Record) []Row {
	rows := make([]Row, record.NumRows())
	decodeRows(reflect.ValueOf(rows), record.Schema().FieldIndices, record.Column, 0)
	return rows
}

// decodeRows fills a slice of rows from arrays, of which find names those of a column. The first
// row is at the given place in each array.
func decodeRows(rows reflect.Value, find func(name string) []int, arrays func(int) arrow.Array, first int) {
	for _, column := range Columns(rows.Type().Elem()) {
		for _, index := range find(column.Name) {
			values := arrays(index)
			for i := range rows.Len() {
				decodeValue(rows.Index(i).FieldByIndex(column.field.Index), values, first+i)
			}
		}
	}
}

// decodeValue copies what it decodes, so that a row does not keep its batch in memory.
func decodeValue(field reflect.Value, values arrow.Array, at int) {
	if values.IsNull(at) {
		return
	}
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	switch values := values.(type) {
	case *array.String:
		field.SetString(strings.Clone(values.Value(at)))
	case *array.Binary:
		field.SetBytes(slices.Clone(values.Value(at)))
	case *array.Boolean:
		field.SetBool(values.Value(at))
	case *array.Int64:
		field.SetInt(values.Value(at))
	case *array.Float64:
		field.SetFloat(values.Value(at))
	case *array.List:
		decodeList(field, values, at)
	}
}

func decodeList(field reflect.Value, lists *array.List, at int) {
	start, end := lists.ValueOffsets(at)
	length := int(end - start)
	if length == 0 {
		return
	}
	switch elements := lists.ListValues().(type) {
	case *array.Float32:
		field.Set(reflect.ValueOf(slices.Clone(elements.Float32Values()[start:end])))
	case *array.Struct:
		field.Set(reflect.MakeSlice(field.Type(), length, length))
		decodeRows(field, elements.DataType().(*arrow.StructType).FieldIndices, elements.Field, int(start))
	}
}
