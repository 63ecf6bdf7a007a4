package results

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// AllWarnings returns the warnings of the tally, and then those of the finding.
func (s Sequence) AllWarnings() []warning.Warning {
	further := warning.List{Messages: s.FurtherWarnings, Coded: s.FurtherCoded}
	return append(s.Warnings(), further.Warnings()...)
}

// WarningRows returns some warnings as a sequence's rows of the table warnings.
func WarningRows(sequence string, warnings []warning.Warning) (rows []table.Warning) {
	for _, w := range warnings {
		rows = append(rows, table.Warning{
			Sequence: sequence,
			Code:     table.NullIfEmpty(string(w.Code)),
			Frame:    w.Frame,
			XPx:      w.XPx,
			YPx:      w.YPx,
			Key:      table.NullIfEmpty(w.Key),
			Message:  w.Message,
			Accepted: w.Accepted,
		})
	}
	return rows
}

// WarningRows returns the table warnings.
func (m *Manifest) WarningRows() []table.Warning {
	rows := WarningRows("", m.Warnings())
	for _, s := range m.Sequences {
		rows = append(rows, WarningRows(s.Name, s.AllWarnings())...)
	}
	return rows
}

// warningsFromManifest stands in for the table warnings, which validations and earlier releases lack.
func (r *Reader) warningsFromManifest(ctx context.Context) (*columnar.Parquet, error) {
	if err := r.AddMissingVerdicts(ctx); err != nil {
		return nil, err
	}
	var file bytes.Buffer
	if err := columnar.WriteParquetWith(&file, r.WarningRows(), nil); err != nil {
		return nil, err
	}
	return columnar.OpenParquet(io.NewSectionReader(bytes.NewReader(file.Bytes()), 0, int64(file.Len())))
}

// AddMissingVerdicts judges the tables of the first release, which stored no verdicts, and enters the
// findings in the reader's manifest. It leaves other results as they are.
func (r *Reader) AddMissingVerdicts(ctx context.Context) error {
	lacksVerdict := func(s Sequence) bool { return s.Verdict == "" }
	if r.Purpose != plan.Bubbles || !slices.ContainsFunc(r.Sequences, lacksVerdict) {
		return nil
	}
	frames := NewCursor[table.Frame](ctx, r, table.Frames)
	bubbles := NewCursor[table.Bubble](ctx, r, table.Bubbles)
	tracks := NewCursor[table.Track](ctx, r, table.Tracks)
	var findings []journal.Finding
	for _, s := range r.Sequences {
		evidence := verdict.NewEvidence(s.Settings, s.View(), s.Learned)
		for row := range frames.Rows(s.Name) {
			evidence.AddFrame(row)
		}
		for row := range bubbles.Rows(s.Name) {
			evidence.AddBubble(row)
		}
		for row := range tracks.Rows(s.Name) {
			evidence.AddTrack(row)
		}
		findings = append(findings, evidence.Judge(s.Tally).Finding(s.Tally))
	}
	if err := errors.Join(frames.Close(), bubbles.Close(), tracks.Close()); err != nil {
		return err
	}
	for i, finding := range findings {
		r.Sequences[i].Finding = finding
	}
	return nil
}
