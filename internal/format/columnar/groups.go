package columnar

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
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

// A Group is one row group in memory, still by column. Making rows of all of it would cost half as much
// again as reading it, and most callers want a few.
type Group struct {
	batches []arrow.Record
	rows    int
}

// ReadGroup reads, of one row group, the columns that Row has.
func ReadGroup[Row any](ctx context.Context, p *Parquet, group int) (Group, error) {
	part := selection{
		leaves: p.leavesOf(reflect.TypeFor[Row]()),
		groups: []int{group},
		rows:   p.file.ParquetReader().MetaData().RowGroup(group).NumRows(),
	}
	g := Group{rows: int(part.rows)}
	err := p.eachBatchOf(ctx, part, func(batch arrow.Record) error {
		batch.Retain() // its memory is Go's, so the collector frees it
		g.batches = append(g.batches, batch)
		return nil
	})
	if err != nil {
		return Group{}, fmt.Errorf("row group %d: %w", group, err)
	}
	return g, nil
}

// Len returns the number of the group's rows.
func (g Group) Len() int { return g.rows }

// Slice returns a group's rows from first up to end. A field whose column the group lacks stays zero.
func Slice[Row any](g Group, first, end int) []Row {
	rows := make([]Row, end-first)
	start := 0 // of the batch, within the group
	for _, batch := range g.batches {
		from, to := max(first, start), min(end, start+int(batch.NumRows()))
		if from < to {
			part := reflect.ValueOf(rows[from-first : to-first])
			decodeRows(part, batch.Schema().FieldIndices, batch.Column, from-start)
		}
		start += int(batch.NumRows())
	}
	return rows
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
