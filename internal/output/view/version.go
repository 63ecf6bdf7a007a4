package view

import (
	"context"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A version is what a folder holds at one time: published results, or what a watching run has found.
// It never changes; a later one takes its place.
type version interface {
	overview() campaignOverview
	sequence(name string) (s sequence, exists bool)
}

// A sequence is one recording of a version, with its rows of each table. A table that the version
// lacks has no rows.
type sequence struct {
	results.Sequence
	frames       rows[table.Frame]
	bubbles      rows[table.Bubble]
	tracks       rows[table.Track]
	events       rows[table.Event]
	trajectories rows[table.Trajectory]
	// figures returns the row that campaignOverview.Columns describes as that of the table sequences.
	figures func(context.Context) (any, error)
	// film returns the frames, or says why they are out of reach.
	film func() (*footage.Film, error)

	isProvisional bool
}

// rows passes the rows that match a filter to use, in their table's order, until use returns false.
type rows[Row any] func(ctx context.Context, f filter, use func(*Row) bool) error

func noRows[Row any](context.Context, filter, func(*Row) bool) error { return nil }

// all returns the rows that match a filter.
func (r rows[Row]) all(ctx context.Context, f filter) ([]Row, error) {
	var found []Row
	err := r(ctx, f, func(row *Row) bool {
		found = append(found, *row)
		return true
	})
	return found, err
}

// first returns the first row that matches a filter; nil if none does.
func (r rows[Row]) first(ctx context.Context, f filter) (*Row, error) {
	var found *Row
	err := r(ctx, f, func(row *Row) bool {
		found = new(*row)
		return false
	})
	return found, err
}

// A filter chooses rows of one sequence.
type filter struct{ frames, tracks numberRange }

// A numberRange is the whole numbers from its first element to its second, both included.
type numberRange [2]int64

func (s numberRange) has(n int64) bool { return s[0] <= n && n <= s[1] }

var (
	anyNumber = numberRange{math.MinInt64, math.MaxInt64}
	everyRow  = filter{anyNumber, anyNumber}
)

func inFrames(first, last int64) filter { return filter{numberRange{first, last}, anyNumber} }
