package view

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// keptGroups is how many row groups of a table stay decoded. Three hold the longest tails of fifty
// bubbles. A group of tracks takes about 5 MB.
const keptGroups = 4

// A key is what a row is found by. Where a table has no frame or no track, that number is 0.
type key struct {
	sequence     string
	frame, track int64
}

// An index finds rows in a Parquet file, by reading only the row groups whose statistics admit them.
type index[Row any] struct {
	name  string
	keyOf func(*Row) key
	file  *columnar.Parquet // nil if the results lack the table

	// The bounds of each row group.
	sequences      []columnar.Bounds[string]
	frames, tracks []columnar.Bounds[int64]

	reading sync.Mutex // one group is decoded at a time, which bounds the memory
	groups  cache[int, []Row]
}

// openIndex verifies a table, and reads its statistics.
func openIndex[Row any](
	ctx context.Context, from *results.Reader, name string, keyOf func(*Row) key,
) (*index[Row], error) {
	x := &index[Row]{name: name, keyOf: keyOf, groups: newCache[int, []Row](keptGroups)}
	if _, has := from.Files[table.FileName(name)]; !has {
		return x, nil
	}
	var err error
	if x.file, err = from.Table(ctx, name); err != nil {
		return nil, err
	}
	var ofSequences, ofFrames, ofTracks error
	x.sequences, ofSequences = columnar.GroupBounds[string](x.file, "sequence")
	x.frames, ofFrames = columnar.GroupBounds[int64](x.file, "frame")
	x.tracks, ofTracks = columnar.GroupBounds[int64](x.file, "track")
	return x, errors.Join(ofSequences, ofFrames, ofTracks)
}

// of returns the rows of a sequence.
func (x *index[Row]) of(sequence string) rows[Row] {
	return func(ctx context.Context, f filter, use func(*Row) bool) error {
		for group := range x.sequences {
			if !x.mayHold(group, sequence, f) {
				continue
			}
			rows, err := x.read(ctx, group)
			if err != nil {
				return err
			}
			for i := range rows {
				k := x.keyOf(&rows[i])
				matches := f.frames.has(k.frame) && f.tracks.has(k.track) && k.sequence == sequence
				if matches && !use(&rows[i]) {
					return nil
				}
			}
		}
		return nil
	}
}

func (x *index[Row]) mayHold(group int, sequence string, f filter) bool {
	return x.sequences[group].MayHold(sequence, sequence) &&
		x.frames[group].MayHold(f.frames[0], f.frames[1]) &&
		x.tracks[group].MayHold(f.tracks[0], f.tracks[1])
}

func (x *index[Row]) read(ctx context.Context, group int) ([]Row, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return x.groups.get(group, func() ([]Row, error) {
		x.reading.Lock()
		defer x.reading.Unlock()
		// Other requests may be waiting for this group, so it is read even if this one is given up.
		rows, err := columnar.ReadGroup[Row](context.WithoutCancel(ctx), x.file, group)
		if err != nil {
			return nil, fmt.Errorf("the table %s: %w", x.name, err)
		}
		return rows, nil
	})
}

// columns returns those that the file has.
func (x *index[Row]) columns() []column {
	return slices.DeleteFunc(columnsOf[Row](), func(c column) bool {
		return x.file == nil || !x.file.HasColumn(c.Name)
	})
}

// A column tells the page how to label a value.
type column struct {
	Name    string `json:"name"`
	Unit    string `json:"unit"`
	Meaning string `json:"meaning"`
}

func columnsOf[Row any]() []column {
	var columns []column
	for _, c := range columnar.Columns(reflect.TypeFor[Row]()) {
		columns = append(columns, column{c.Name, c.Unit, c.Meaning})
	}
	return columns
}
