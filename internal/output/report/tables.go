package report

import (
	"context"
	"errors"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// cursors read the tables of a run side by side.
type cursors struct {
	frames   *results.Cursor[table.Frame]
	bubbles  *results.Cursor[table.Bubble]
	tracks   *results.Cursor[table.Track]
	profiles *results.Cursor[table.Profile]

	// These are nil if the results have no such table.
	events       *results.Cursor[table.Event]
	trajectories *results.Cursor[table.Trajectory]
	void         *results.Cursor[table.VoidCell]
}

func openTables(ctx context.Context, from *results.Reader) cursors {
	return cursors{
		frames:       results.NewCursor[table.Frame](ctx, from, table.Frames),
		bubbles:      results.NewCursor[table.Bubble](ctx, from, table.Bubbles),
		tracks:       results.NewCursor[table.Track](ctx, from, table.Tracks),
		profiles:     results.NewCursor[table.Profile](ctx, from, table.Profiles),
		events:       results.NewOptionalCursor[table.Event](ctx, from, table.Events),
		trajectories: results.NewOptionalCursor[table.Trajectory](ctx, from, table.Trajectories),
		void:         results.NewOptionalCursor[table.VoidCell](ctx, from, table.Void),
	}
}

func (c cursors) rowsOf(sequence string) Rows {
	return Rows{
		Frames:       c.frames.Rows(sequence),
		Bubbles:      c.bubbles.Rows(sequence),
		Tracks:       c.tracks.Rows(sequence),
		Profiles:     c.profiles.Rows(sequence),
		Events:       c.events.Rows(sequence),
		Trajectories: c.trajectories.Rows(sequence),
		Void:         c.void.Rows(sequence),
	}
}

// err returns the errors so far of the tables that all results have.
func (c cursors) err() error {
	return errors.Join(c.frames.Err(), c.bubbles.Err(), c.tracks.Err(), c.profiles.Err())
}

// close returns the errors of opening and of reading, too.
func (c cursors) close() error {
	return errors.Join(c.frames.Close(), c.bubbles.Close(), c.tracks.Close(), c.profiles.Close(),
		c.events.Close(), c.trajectories.Close(), c.void.Close())
}
