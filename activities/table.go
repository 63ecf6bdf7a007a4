package activities

import (
	"context"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/spool"
	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// tables gives, for each table, how to write a sequence's rows, and the stage whose output holds them.
var tables = map[string]struct {
	from   plan.Kind
	encode encodeRows
}{
	table.Bubbles:      {plan.Encode, parquetOf(bubbleRows, nil)},
	table.Frames:       {plan.Encode, parquetOf(frameRows, failedFrameRows)},
	table.Tracks:       {plan.Encode, parquetOf(trackRows, nil)},
	table.Events:       {plan.Encode, parquetOf(eventRows, nil)},
	table.Void:         {plan.Encode, parquetOf(voidRows, nil)},
	table.Profiles:     {plan.Profile, parquetOf(profileRows, nil)},
	table.Trajectories: {plan.Trace, parquetOf(storedRows[table.Trajectory], nil)},
	table.Audit:        {plan.Audit, parquetOf(auditRows, nil)},
	table.Validations:  {plan.Assess, parquetOf(storedRows[table.Validation], failedValidationRows)},
}

// An encodeRows writes one sequence's rows of a table as a Parquet file for a columnar.Joiner.
type encodeRows func(context.Context, sequenceSource, columnar.UseSection) error

// parquetOf gives a sequence that was given up the rows of ofAbandoned, or none if that is nil.
func parquetOf[Row any](ofFinished, ofAbandoned sequenceRows[Row]) encodeRows {
	return func(ctx context.Context, s sequenceSource, use columnar.UseSection) error {
		rows := ofFinished
		if s.abandoned != nil {
			rows = ofAbandoned
		}
		if rows == nil {
			return nil
		}
		return columnar.WriteSections(func(emit func(Row) error) error { return rows(ctx, s, emit) }, use)
	}
}

// encodeStage writes a sequence's rows of some tables, as one Parquet file after another.
type encodeStage struct {
	tables   []string
	sequence tableSequence     // without rows
	rows     [][]sealed.Object // for each table
}

func (j *job) gatherEncode(ctx context.Context) (stage, error) {
	rows, err := j.gatherFinalRows(ctx)
	s := encodeStage{tables: plan.EncodedTables[j.task.Index], sequence: newTableSequence(*j.part.Sequence)}
	for _, name := range s.tables {
		s.rows = append(s.rows, rows.ofTable(name))
	}
	return s, err
}

func (s encodeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	out, encoded := sealed.NewSectionWriter(w), journal.Encoded{}
	for i, name := range s.tables {
		err := tables[name].encode(ctx, s.sequence.open(t, s.rows[i]...), func(data []byte, _ bool) error {
			section, err := out.Add(func(w io.Writer) error {
				_, err := w.Write(data)
				return err
			})
			encoded[name] = append(encoded[name], section)
			return err
		})
		if err != nil {
			return journal.Receipt{}, err
		}
	}
	return journal.Encode.With(journal.Receipt{}, encoded), nil
}

// tableStage joins the sequences' shares of one table into one Parquet file.
type tableStage struct {
	table  string
	pieces []tablePiece // by the sequences' names
}

// A tablePiece is a section of what the stage encode wrote, or else a whole sequence that is yet to be encoded.
type tablePiece struct {
	tableSequence      // of a section, only the rows
	isLast        bool // of its sequence's sections
}

func (j *job) gatherTable(ctx context.Context) (stage, error) {
	name := j.plan.Tables()[j.task.Index]
	pieces, err := ofEachSequence(ctx, j, func(ctx context.Context, index int, cause string) ([]tablePiece, error) {
		part := j.plan.Parts[index]
		if cause != "" {
			none := []sealed.Object{{}}
			abandoned := &abandonedSequence{cause, part.Images.Lists, part.Sequence.FrameRateHz}
			return []tablePiece{{tableSequence: tableSequence{name: part.Name, rows: none, abandoned: abandoned}}}, nil
		}
		if tables[name].from == plan.Encode {
			return j.encodedPieces(ctx, index, name)
		}
		receipt, err := j.run.Receipt(ctx, index, tables[name].from, 0)
		return []tablePiece{{tableSequence: newTableSequence(*part.Sequence, receipt.Output)}}, err
	})
	return tableStage{name, slices.Concat(pieces...)}, err
}

func (j *job) encodedPieces(ctx context.Context, part int, name string) (pieces []tablePiece, err error) {
	task := slices.IndexFunc(plan.EncodedTables, func(names []string) bool { return slices.Contains(names, name) })
	receipt, err := journal.Encode.Receipt(ctx, j.run, part, task)
	for i, section := range receipt.Output.Sections(receipt.Details[name]...) {
		isLast := i == len(receipt.Details[name])-1
		pieces = append(pieces, tablePiece{tableSequence{rows: []sealed.Object{section}}, isLast})
	}
	return pieces, err
}

func (s tableStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	var objects []sealed.Object
	for _, piece := range s.pieces {
		objects = append(objects, piece.rows[0])
	}
	joiner := columnar.NewJoiner(w)
	err := t.objects.ReadAhead(ctx, objects, func(i int, data *spool.Buffer) error {
		piece, writer := s.pieces[i], tables[s.table]
		if writer.from != plan.Encode || piece.abandoned != nil {
			read := func(_ context.Context, _ sealed.Object, use func(io.Reader) error) error {
				return use(data.Reader())
			}
			return writer.encode(ctx, sequenceSource{piece.tableSequence, read, t.batches}, joiner.Add)
		}
		section, err := data.Bytes()
		if err != nil {
			return err
		}
		return joiner.Add(section, piece.isLast)
	})
	if err != nil {
		return journal.Receipt{}, err
	}
	rows, err := joiner.Close()
	return journal.Table.With(journal.Receipt{}, journal.Written{Rows: rows}), err
}
