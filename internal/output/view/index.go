package view

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/basic/cache"
	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// keptGroups is how many row groups of a table stay in memory. Three hold the longest tails of fifty
// bubbles. A group of tracks takes about 5 MB.
const keptGroups = 4

// A key is what a row is found by. Where a table has no frame or no track, that number is 0.
type key struct {
	Sequence string `json:"sequence"`
	Frame    int64  `json:"frame"`
	Track    int64  `json:"track"`
}

// A group is a row group, and the key of each of its rows.
type group struct {
	columnar.Group
	keys []key
}

// An index finds rows in a Parquet file, by reading only the row groups whose statistics admit them.
type index[Row any] struct {
	name string
	file *columnar.Parquet // nil if the results lack the table

	// The bounds of each row group.
	sequences      []columnar.Bounds[string]
	frames, tracks []columnar.Bounds[int64]

	reading sync.Mutex // one group is decoded at a time, which bounds the memory
	groups  cache.Cache[int, group]
}

// openIndex verifies a table, and reads its statistics.
func openIndex[Row any](ctx context.Context, from *results.Reader, name string) (*index[Row], error) {
	x := &index[Row]{name: name, groups: cache.New[int, group](keptGroups)}
	if !from.HasTable(name) {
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
		matches := func(k key) bool { return f.frames.has(k.Frame) && f.tracks.has(k.Track) && k.Sequence == sequence }
		for number := range x.sequences {
			if !x.mayHold(number, sequence, f) {
				continue
			}
			g, err := x.read(ctx, number)
			if err != nil {
				return err
			}
			first, end := g.spanOf(matches)
			rows := columnar.Slice[Row](g.Group, first, end)
			for i := range rows {
				if matches(g.keys[first+i]) && !use(&rows[i]) {
					return nil
				}
			}
		}
		return nil
	}
}

// spanOf returns the fewest rows in a row that hold all whose keys match.
func (g group) spanOf(matches func(key) bool) (first, end int) {
	end = len(g.keys)
	for end > 0 && !matches(g.keys[end-1]) {
		end--
	}
	return max(slices.IndexFunc(g.keys[:end], matches), 0), end
}

func (x *index[Row]) mayHold(number int, sequence string, f filter) bool {
	return x.sequences[number].MayHold(sequence, sequence) &&
		x.frames[number].MayHold(f.frames[0], f.frames[1]) &&
		x.tracks[number].MayHold(f.tracks[0], f.tracks[1])
}

func (x *index[Row]) read(ctx context.Context, number int) (group, error) {
	if err := ctx.Err(); err != nil {
		return group{}, err
	}
	return x.groups.Get(number, func() (group, error) {
		x.reading.Lock()
		defer x.reading.Unlock()
		// Other requests may be waiting for this group, so it is read even if this one is given up.
		read, err := columnar.ReadGroup[Row](context.WithoutCancel(ctx), x.file, number)
		if err != nil {
			return group{}, fmt.Errorf("the table %s: %w", x.name, err)
		}
		return group{read, columnar.Slice[key](read, 0, read.Len())}, nil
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
