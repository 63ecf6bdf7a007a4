package columnar

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/parquet/metadata"
)

// This file reads parts of a Parquet file, so that a few rows can be found without reading the rest.

// Groups returns the number of row groups.
func (p *Parquet) Groups() int { return p.file.ParquetReader().NumRowGroups() }

// HasColumn reports whether the file has a column. A table of an earlier release lacks some.
func (p *Parquet) HasColumn(name string) bool { return p.schema.HasField(name) }

// Bounds are the least and the greatest value of a column in one row group.
type Bounds[Value int64 | string] struct {
	least, greatest Value
	areKnown        bool
}

// MayHold reports whether the row group may have a value from first to last. Without statistics, it may.
func (b Bounds[Value]) MayHold(first, last Value) bool {
	return !b.areKnown || b.least <= last && first <= b.greatest
}

// GroupBounds returns a column's bounds in each row group, from the statistics in the file's footer.
func GroupBounds[Value int64 | string](p *Parquet, column string) ([]Bounds[Value], error) {
	footer := p.file.ParquetReader().MetaData()
	bounds := make([]Bounds[Value], p.Groups())
	index := footer.Schema.ColumnIndexByName(column)
	if index < 0 {
		return bounds, nil
	}
	for group := range bounds {
		chunk, err := footer.RowGroup(group).ColumnChunk(index)
		if err != nil {
			return nil, err
		}
		statistics, err := chunk.Statistics()
		if err != nil {
			return nil, err
		}
		bounds[group] = boundsOf[Value](statistics)
	}
	return bounds, nil
}

func boundsOf[Value int64 | string](statistics metadata.TypedStatistics) Bounds[Value] {
	if statistics == nil || !statistics.HasMinMax() {
		return Bounds[Value]{}
	}
	var least, greatest any
	switch s := statistics.(type) {
	case *metadata.Int64Statistics:
		least, greatest = s.Min(), s.Max()
	case *metadata.ByteArrayStatistics:
		least, greatest = string(s.Min()), string(s.Max())
	}
	var b Bounds[Value]
	b.least, _ = least.(Value)
	b.greatest, b.areKnown = greatest.(Value)
	// The writer leaves out a bound that is a very long text, which then reads as empty.
	b.areKnown = b.areKnown && b.least <= b.greatest
	return b
}

// ReadGroup returns the rows of one row group. It reads only the columns that Row has, and a field
// whose column the file lacks stays zero.
func ReadGroup[Row any](ctx context.Context, p *Parquet, group int) ([]Row, error) {
	records, err := p.file.GetRecordReader(ctx, p.leavesOf(reflect.TypeFor[Row]()), []int{group})
	if err != nil {
		return nil, err
	}
	defer records.Release()
	stated := p.file.ParquetReader().MetaData().RowGroup(group).NumRows()
	rows := make([]Row, 0, stated)
	for records.Next() {
		rows = append(rows, decodeBatch[Row](records.Record())...)
	}
	if err := records.Err(); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	// Arrow v17 can stop short without an error.
	if int64(len(rows)) != stated {
		return nil, fmt.Errorf("row group %d gave %d of its %d rows", group, len(rows), stated)
	}
	return rows, nil
}

// leavesOf returns the indices of the stored columns that hold a row type's values.
func (p *Parquet) leavesOf(row reflect.Type) []int {
	schema := p.file.ParquetReader().MetaData().Schema
	leaves := []int{} // nil would ask Arrow for all
	for leaf := range schema.NumColumns() {
		name := schema.ColumnRoot(leaf).Name()
		if slices.ContainsFunc(Columns(row), func(c Column) bool { return c.Name == name }) {
			leaves = append(leaves, leaf)
		}
	}
	return leaves
}
