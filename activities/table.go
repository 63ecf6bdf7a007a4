package activities

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// tableStage writes one table of all sequences as a Parquet file.
type tableStage struct {
	table     string
	sequences []tableSequence // sorted by name
}

// A tableSequence is one sequence's share of a table.
type tableSequence struct {
	name      string
	view      orient.View        // in which the rows were measured
	corner    table.Corner       // from which the rows' millimetres count
	rows      sealed.Object      // the output of an earlier stage
	abandoned *abandonedSequence // in place of rows, if the sequence was given up
}

type abandonedSequence struct {
	cause       string
	lists       []string // of its frames
	frameRateHz float64
}

// finalKinds are the stages that give steps.ConcludedFrame, under either method.
var finalKinds = []plan.Kind{plan.Conclude, plan.Track}

// tables gives, for each table, the stage whose output holds its rows, and how to write them. Of two
// stages, the first that a sequence has counts.
var tables = map[string]struct {
	from  []plan.Kind
	write writeTable
}{
	table.Bubbles:      {finalKinds, parquetOf(bubbleRows, nil)},
	table.Frames:       {finalKinds, parquetOf(frameRows, failedFrameRows)},
	table.Tracks:       {finalKinds, parquetOf(trackRows, nil)},
	table.Profiles:     {[]plan.Kind{plan.Profile}, parquetOf(profileRows, nil)},
	table.Events:       {finalKinds, parquetOf(eventRows, nil)},
	table.Trajectories: {[]plan.Kind{plan.Trace}, parquetOf(storedRows[table.Trajectory], nil)},
	table.Void:         {finalKinds, parquetOf(voidRows, nil)},
	table.Audit:        {[]plan.Kind{plan.Audit}, parquetOf(auditRows, nil)},
	table.Validations:  {[]plan.Kind{plan.Assess}, parquetOf(storedRows[table.Validation], failedValidationRows)},
}

func (j *job) gatherTable(ctx context.Context) (stage, error) {
	outcomes, err := j.outcomes(ctx)
	if err != nil {
		return nil, err
	}
	s := tableStage{table: j.plan.Tables()[j.task.Index]}
	for _, o := range outcomes {
		sequence := tableSequence{name: o.Name, view: o.View(), corner: o.Corner()}
		for _, kind := range tables[s.table].from {
			sequence.rows = cmp.Or(sequence.rows, o.outputs[kind])
		}
		if o.Error != "" {
			sequence.abandoned = &abandonedSequence{o.Error, o.part.Images.Lists, o.FrameRateHz}
		}
		s.sequences = append(s.sequences, sequence)
	}
	return s, nil
}

func (s tableStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	rows, err := tables[s.table].write(ctx, w, t, s.sequences)
	return journal.Table.With(journal.Receipt{}, journal.Written{Rows: rows}), err
}

// A writeTable writes the rows of the sequences as Parquet, and returns their number.
type writeTable func(context.Context, io.Writer, tools, []tableSequence) (int, error)

// A sequenceRows passes the rows that one sequence has in a table.
type sequenceRows[Row any] func(ctx context.Context, t tools, s tableSequence, emit func(Row) error) error

// parquetOf returns the writer of a table. A sequence that was given up has the rows of ofAbandoned,
// or none if that is nil.
func parquetOf[Row any](ofFinished, ofAbandoned sequenceRows[Row]) writeTable {
	return func(ctx context.Context, w io.Writer, t tools, sequences []tableSequence) (int, error) {
		return columnar.WriteParquet(w, func(emit func(Row) error) error {
			for _, s := range sequences {
				rows := ofFinished
				if s.abandoned != nil {
					rows = ofAbandoned
				}
				if rows == nil {
					continue
				}
				if err := rows(ctx, t, s, emit); err != nil {
					return err
				}
			}
			return nil
		})
	}
}

func frameRows(ctx context.Context, t tools, s tableSequence, emit func(table.Frame) error) error {
	return storedRows(ctx, t, s, func(row table.Frame) error { return emit(table.ToStored(s.view).Frame(row)) })
}

func bubbleRows(ctx context.Context, t tools, s tableSequence, emit func(table.Bubble) error) error {
	return eachRow(ctx, t.objects, s.rows, func(frame frameBubbles) error {
		return emitNamed(frame.Detections, s.name, emit, table.ToStored(s.view).Bubble, s.corner.Bubble)
	})
}

func trackRows(ctx context.Context, t tools, s tableSequence, emit func(table.Track) error) error {
	return eachRow(ctx, t.objects, s.rows, func(frame framePoints) error {
		return emitNamed(frame.Points, s.name, emit, table.ToStored(s.view).Track, s.corner.Track)
	})
}

func eventRows(ctx context.Context, t tools, s tableSequence, emit func(table.Event) error) error {
	return eachRow(ctx, t.objects, s.rows, func(frame frameEvents) error {
		return emitNamed(frame.Events, s.name, emit, table.ToStored(s.view).Event, s.corner.Event)
	})
}

func voidRows(ctx context.Context, t tools, s tableSequence, emit func(table.VoidCell) error) error {
	return eachRow(ctx, t.objects, s.rows, func(frame steps.VoidRows) error {
		return emitNamed(frame.Void, s.name, emit, s.corner.VoidCell)
	})
}

func profileRows(ctx context.Context, t tools, s tableSequence, emit func(table.Profile) error) error {
	return storedRows(ctx, t, s, func(row table.Profile) error { return emit(s.corner.Profile(row)) })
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
func storedRows[Row any, P rowPointer[Row]](ctx context.Context, t tools, s tableSequence, emit func(Row) error) error {
	return eachRow(ctx, t.objects, s.rows, func(row Row) error {
		P(&row).SetSequence(s.name)
		return emit(row)
	})
}

// failedFrameRows gives every frame of a sequence that was given up a row with the cause.
func failedFrameRows(ctx context.Context, t tools, s tableSequence, emit func(table.Frame) error) error {
	fault := &frames.Fault{Err: errors.New(s.abandoned.cause)}
	for _, list := range s.abandoned.lists {
		batches, err := t.batches(ctx, list)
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

func failedValidationRows(ctx context.Context, t tools, s tableSequence, emit func(table.Validation) error) error {
	return failedFrameRows(ctx, t, s, func(frame table.Frame) error {
		for method := range validation.Methods {
			if err := emit(newValidationRow(frame, method)); err != nil {
				return err
			}
		}
		return nil
	})
}
