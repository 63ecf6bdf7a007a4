package results

import (
	"context"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A Cursor reads a table once, a sequence at a time, in the manifest's order.
type Cursor[Row table.Row] struct {
	next func() (Row, error, bool)
	stop func()
	row  Row  // the one that was read last
	held bool // row belongs to a sequence that has not been asked for yet
	err  error
}

// NewCursor opens the table with a name. Err and Close report any error.
func NewCursor[Row table.Row](ctx context.Context, r *Reader, name string) *Cursor[Row] {
	file, err := r.Table(ctx, name)
	if err != nil {
		return &Cursor[Row]{err: err, stop: func() {}}
	}
	next, stop := iter.Pull2(columnar.Rows[Row](ctx, file))
	return &Cursor[Row]{next: next, stop: stop}
}

// Rows yields the rows of a sequence, and skips what is left of the sequences before it.
func (c *Cursor[Row]) Rows(sequence string) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for c.hold() && c.row.SequenceName() <= sequence {
			c.held = false
			if c.row.SequenceName() == sequence && !yield(c.row) {
				return
			}
		}
	}
}

// hold reads a row unless one is held, and reports whether there is one.
func (c *Cursor[Row]) hold() bool {
	if !c.held && c.err == nil {
		c.row, c.err, c.held = c.next()
	}
	return c.held && c.err == nil
}

// Err returns the first error.
func (c *Cursor[Row]) Err() error { return c.err }

// Close ends the reading, and returns the first error.
func (c *Cursor[Row]) Close() error {
	c.stop()
	return c.err
}
