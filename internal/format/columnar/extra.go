package columnar

import (
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
)

// An ExtraColumn is one that no row type can declare, because its name comes from a user.
type ExtraColumn struct {
	Name    string // distinct from those of all other columns
	Meaning string // as the doc tag
	// Cells has a float64, bool, string or nil for each row. A column of mixed cells becomes text.
	Cells []any
}

// WriteParquetWith is WriteParquet for a few rows that have further columns.
func WriteParquetWith[Row any](w io.Writer, rows []Row, extras []ExtraColumn) error {
	fields := []reflect.StructField{{Name: "Row", Type: reflect.TypeFor[Row](), Anonymous: true}}
	for i, extra := range extras {
		tag := fmt.Sprintf("json:%q doc:%q", validText(extra.Name), extra.Meaning)
		fields = append(fields, reflect.StructField{
			Name: fmt.Sprint("Extra", i),
			Type: reflect.PointerTo(extra.cellType()),
			Tag:  reflect.StructTag(tag),
		})
	}
	wideType := reflect.StructOf(fields)
	_, err := writeParquet(w, schemaOf(wideType), func(emit func(any) error) error {
		for i, row := range rows {
			wide := reflect.New(wideType).Elem()
			wide.Field(0).Set(reflect.ValueOf(row))
			for k, extra := range extras {
				setCell(wide.Field(1+k), extra.Cells[i])
			}
			if err := emit(wide.Interface()); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// cellType returns float64 or bool if all cells that are not nil have that type, and else string.
func (c ExtraColumn) cellType() reflect.Type {
	for _, candidate := range []reflect.Type{reflect.TypeFor[float64](), reflect.TypeFor[bool]()} {
		isOther := func(cell any) bool { return cell != nil && reflect.TypeOf(cell) != candidate }
		if !slices.ContainsFunc(c.Cells, isOther) {
			return candidate
		}
	}
	return reflect.TypeFor[string]()
}

// setCell points a field to a cell, which it turns into text if the field is for text.
func setCell(field reflect.Value, cell any) {
	if cell == nil {
		return
	}
	field.Set(reflect.New(field.Type().Elem()))
	if field.Elem().Kind() == reflect.String {
		cell = cellText(cell)
	}
	field.Elem().Set(reflect.ValueOf(cell))
}

func cellText(cell any) string {
	if number, ok := cell.(float64); ok {
		return strconv.FormatFloat(number, 'f', -1, 64) // 20260101 is not to become 2.0260101e+07
	}
	return fmt.Sprint(cell)
}
