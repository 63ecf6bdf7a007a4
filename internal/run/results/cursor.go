package results

import (
	"context"
	"iter"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A Cursor reads a table once, a sequence at a time, in the manifest's order.
type Cursor[Row interface{ SequenceName() string }] struct {
	next func() (Row, error, bool)
	stop func()
	row  Row
	held bool
	err  error
}

// NewCursor opens a table. Any error is that of Close.
func NewCursor[Row interface{ SequenceName() string }](ctx context.Context, f *Folder, m *Manifest, name string) *Cursor[Row] {
	reader, err := f.Table(ctx, m, name)
	if err != nil {
		return &Cursor[Row]{err: err, stop: func() {}}
	}
	c := new(Cursor[Row])
	c.next, c.stop = iter.Pull2(table.Rows[Row](ctx, reader))
	return c
}

// Rows yields the rows of a sequence, skipping what is left of those before it.
func (c *Cursor[Row]) Rows(sequence string) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for c.err == nil {
			if !c.held {
				if c.row, c.err, c.held = c.next(); !c.held || c.err != nil {
					return
				}
			}
			order := strings.Compare(c.row.SequenceName(), sequence)
			if order > 0 {
				return
			}
			if c.held = false; order == 0 && !yield(c.row) {
				return
			}
		}
	}
}

// Err returns the first error.
func (c *Cursor[Row]) Err() error { return c.err }

// Close ends the reading, and returns the first error.
func (c *Cursor[Row]) Close() error {
	c.stop()
	return c.err
}
