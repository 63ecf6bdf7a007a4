package steps

import (
	"errors"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/edit"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

// This file has what both methods do to their tracks last: the user's edits, and the bubble ahead.

// A ConcludedFrame is one frame's rows of the tables frames, bubbles, tracks and events. Its points
// include those that bridge missing frames before it.
type ConcludedFrame struct {
	table.Frame
	Detections []table.Bubble `json:"detections"`
	Points     []table.Track  `json:"points"`
	Events     []table.Event  `json:"events"`
	VoidRows
}

// A TrackedFrame is a ConcludedFrame without its detections and its void.
type TrackedFrame struct {
	table.Frame
	Points []table.Track `json:"points"`
	Events []table.Event `json:"events"`
}

// VoidRows are those of the table void. They come with the film's first frame.
type VoidRows struct {
	Void []table.VoidCell `json:"void"`
}

// Finishing is the options of those last steps.
type Finishing struct {
	edits       []edit.Edit
	view        orient.View
	shutter     film.Shutter
	frameRateHz float64
}

// resolveEdits reads the rows twice if there are edits.
func (f Finishing) resolveEdits(rows Rows[ConcludedFrame]) (edit.Corrections, error) {
	return edit.Resolve(f.edits, f.view, func(use func(edit.Frame) error) error {
		return rows(func(row ConcludedFrame) error { return use(row.toEdit()) })
	})
}

func (f *ConcludedFrame) toEdit() edit.Frame {
	return edit.Frame{Detections: f.Detections, Points: f.Points, Events: f.Events}
}

// finish does the last steps on one frame. It returns how many of the frame's detections are gone.
func (f Finishing) finish(row *ConcludedFrame, corrections *edit.Corrections) (dropped int) {
	edited := corrections.Apply(row.toEdit())
	row.Detections, row.Points, row.Events = edited.Detections, edited.Points, edited.Events
	trajectory.FindAhead(row.Points, f.shutter, f.frameRateHz)
	return row.recount()
}

// recount takes the detections that are gone out of a frame's counts, so that they do not pass for candidates that a
// filter has removed. It returns how many there were.
func (f *ConcludedFrame) recount() (dropped int) {
	if f.Status != table.StatusOK {
		return 0
	}
	dropped = int(*f.Bubbles) - len(f.Detections)
	less := func(count *int64) *int64 { return new(max(*count-int64(dropped), 0)) }
	f.Bubbles = less(f.Bubbles)
	if f.SegmentsSignificant != nil {
		f.SegmentsSignificant = less(f.SegmentsSignificant)
		return dropped
	}
	f.SegmentsGlobal, f.SegmentsMRIF = less(f.SegmentsGlobal), less(f.SegmentsMRIF)
	f.SegmentsLuminance = less(f.SegmentsLuminance)
	return dropped
}

// A rowReader hands out the rows of a step one at a time, while the caller goes through those of another.
type rowReader[Row any] struct {
	row  Row  // the next one
	more bool // false after the last row, or an error
	err  error

	next func() (Row, bool)
	stop func() // must be called
}

func readRows[Row any](rows Rows[Row]) *rowReader[Row] {
	r := new(rowReader[Row])
	enough := errors.New("no more rows are wanted")
	r.next, r.stop = iter.Pull(func(yield func(Row) bool) {
		r.err = rows(func(row Row) error {
			if !yield(row) {
				return enough
			}
			return nil
		})
	})
	r.advance()
	return r
}

func (r *rowReader[Row]) advance() { r.row, r.more = r.next() }
