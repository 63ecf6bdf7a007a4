package report

import (
	"context"
	"errors"
	"iter"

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

func (c cursors) rowsOf(sequence string) sequenceRows {
	return sequenceRows{
		frames:       c.frames.Rows(sequence),
		bubbles:      c.bubbles.Rows(sequence),
		tracks:       c.tracks.Rows(sequence),
		profiles:     c.profiles.Rows(sequence),
		events:       c.events.Rows(sequence),
		trajectories: c.trajectories.Rows(sequence),
		void:         c.void.Rows(sequence),
	}
}

// close returns the errors of opening and of reading, too.
func (c cursors) close() error {
	return errors.Join(c.frames.Close(), c.bubbles.Close(), c.tracks.Close(), c.profiles.Close(),
		c.events.Close(), c.trajectories.Close(), c.void.Close())
}

// sequenceRows are one sequence's part of each table. Each can be read only once.
type sequenceRows struct {
	frames   iter.Seq[table.Frame]
	bubbles  iter.Seq[table.Bubble]
	tracks   iter.Seq[table.Track]
	profiles iter.Seq[table.Profile]

	// These are nil if the results have no such table.
	events       iter.Seq[table.Event]
	trajectories iter.Seq[table.Trajectory]
	void         iter.Seq[table.VoidCell]
}
