package activities

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/output/report"
)

// A tableSequence is one sequence's share of a table, as rows.
type tableSequence struct {
	name      string
	view      orient.View        // in which the rows were measured
	corner    table.Corner       // from which the rows' millimetres count
	rows      []sealed.Object    // the output of an earlier stage, or some of its sections
	abandoned *abandonedSequence // in place of rows, if the sequence was given up
}

type abandonedSequence struct {
	cause       string
	lists       []string // of its frames
	frameRateHz float64
}

func newTableSequence(s campaign.Sequence, rows ...sealed.Object) tableSequence {
	return tableSequence{name: s.Name, view: s.View(), corner: s.Corner(), rows: rows}
}

// A sequenceSource is a tableSequence whose rows can be read.
type sequenceSource struct {
	tableSequence
	read    func(context.Context, sealed.Object, func(io.Reader) error) error // as sealed.Store.Read
	batches func(ctx context.Context, list string) ([][]source.Frame, error)  // as in tools
}

// open returns the source of the sequence's rows in some objects.
func (s tableSequence) open(t tools, rows ...sealed.Object) sequenceSource {
	s.rows = rows
	return sequenceSource{s, t.objects.Read, t.batches}
}

func eachStored[Row any](ctx context.Context, s sequenceSource, use func(Row) error) error {
	for _, rows := range s.rows {
		if err := s.read(ctx, rows, func(r io.Reader) error { return columnar.ReadStream(ctx, r, use) }); err != nil {
			return err
		}
	}
	return nil
}

// A sequenceRows passes the rows that one sequence has in a table.
type sequenceRows[Row any] func(ctx context.Context, s sequenceSource, emit func(Row) error) error

func frameRows(ctx context.Context, s sequenceSource, emit func(table.Frame) error) error {
	return storedRows(ctx, s, func(row table.Frame) error { return emit(table.ToStored(s.view).Frame(row)) })
}

func bubbleRows(ctx context.Context, s sequenceSource, emit func(table.Bubble) error) error {
	return eachStored(ctx, s, func(frame frameBubbles) error {
		return emitNamed(frame.Detections, s.name, emit, table.ToStored(s.view).Bubble, s.corner.Bubble)
	})
}

func trackRows(ctx context.Context, s sequenceSource, emit func(table.Track) error) error {
	return eachStored(ctx, s, func(frame steps.TrackedFrame) error {
		return emitNamed(frame.Points, s.name, emit, table.ToStored(s.view).Track, s.corner.Track)
	})
}

func eventRows(ctx context.Context, s sequenceSource, emit func(table.Event) error) error {
	return eachStored(ctx, s, func(frame frameEvents) error {
		return emitNamed(frame.Events, s.name, emit, table.ToStored(s.view).Event, s.corner.Event)
	})
}

func voidRows(ctx context.Context, s sequenceSource, emit func(table.VoidCell) error) error {
	return eachStored(ctx, s, func(frame steps.VoidRows) error {
		return emitNamed(frame.Void, s.name, emit, s.corner.VoidCell)
	})
}

func profileRows(ctx context.Context, s sequenceSource, emit func(table.Profile) error) error {
	return storedRows(ctx, s, func(row table.Profile) error { return emit(s.corner.Profile(row)) })
}

func auditRows(ctx context.Context, s sequenceSource, emit func(table.AuditSize) error) error {
	var audited report.Audit
	err := s.read(ctx, s.rows[0], func(r io.Reader) error { return json.NewDecoder(r).Decode(&audited) })
	if err != nil {
		return err
	}
	return emitNamed(audited.Rows, s.name, emit)
}

// emitNamed passes rows as those of the sequence with a name, once some functions have taken their places to the
// tables' coordinates.
func emitNamed[Row any, P rowPointer[Row]](
	rows []Row, name string, emit func(Row) error, moves ...func(Row) Row,
) error {
	for _, row := range rows {
		P(&row).SetSequence(name)
		for _, move := range moves {
			row = move(row)
		}
		if err := emit(row); err != nil {
			return err
		}
	}
	return nil
}

// A rowPointer points to a row whose sequence can be named.
type rowPointer[Row any] interface {
	*Row
	SetSequence(name string)
}

// storedRows passes the rows of an output that has the table's own columns.
func storedRows[Row any, P rowPointer[Row]](ctx context.Context, s sequenceSource, emit func(Row) error) error {
	return eachStored(ctx, s, func(row Row) error {
		P(&row).SetSequence(s.name)
		return emit(row)
	})
}

// failedFrameRows gives every frame of a sequence that was given up a row with the cause.
func failedFrameRows(ctx context.Context, s sequenceSource, emit func(table.Frame) error) error {
	fault := &frames.Fault{Err: errors.New(s.abandoned.cause)}
	for _, list := range s.abandoned.lists {
		batches, err := s.batches(ctx, list)
		if err != nil {
			return err
		}
		for _, frame := range slices.Concat(batches...) {
			row := steps.FrameRow(frames.Frame{File: frame.Name, Fault: fault})
			row.Moment = frame.Timing.MomentOf(frame.Number, s.abandoned.frameRateHz)
			row.Sequence = s.name
			if err := emit(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func failedValidationRows(ctx context.Context, s sequenceSource, emit func(table.Validation) error) error {
	return failedFrameRows(ctx, s, func(frame table.Frame) error {
		for method := range validation.Methods {
			if err := emit(validation.NewRow(frame, method)); err != nil {
				return err
			}
		}
		return nil
	})
}
