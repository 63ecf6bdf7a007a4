package columnar

import (
	"reflect"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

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
