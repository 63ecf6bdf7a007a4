package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// overviewStage writes the table sequences.
type overviewStage struct {
	rows   []table.Sequence // sorted by name
	labels []map[string]any // of each row
}

// warningsStage writes the table warnings.
type warningsStage struct {
	rows []table.Warning
}

func (s warningsStage) write(_ context.Context, w io.Writer, _ tools) (journal.Receipt, error) {
	return overviewReceipt(len(s.rows)), columnar.WriteParquetWith(w, s.rows, nil)
}

func (j *job) gatherOverview(ctx context.Context) (stage, error) {
	outcomes, err := j.outcomes(ctx)
	if err != nil {
		return nil, err
	}
	if plan.OverviewTables[j.task.Index] == table.Warnings {
		return warningsStage{j.manifestOf(outcomes).WarningRows()}, nil
	}
	var s overviewStage
	for _, o := range outcomes {
		row, err := o.Row(o.numbers)
		if err != nil {
			return nil, err
		}
		s.rows = append(s.rows, row)
		s.labels = append(s.labels, o.Labels)
	}
	return s, nil
}

func (s overviewStage) write(_ context.Context, w io.Writer, _ tools) (journal.Receipt, error) {
	var columns []columnar.ExtraColumn
	for _, key := range table.LabelKeys(s.labels) {
		column := columnar.ExtraColumn{Name: table.LabelPrefix + key, Meaning: "A label from the campaign."}
		for _, labels := range s.labels {
			column.Cells = append(column.Cells, labels[key])
		}
		columns = append(columns, column)
	}
	return overviewReceipt(len(s.rows)), columnar.WriteParquetWith(w, s.rows, columns)
}

func overviewReceipt(rows int) journal.Receipt {
	return journal.Overview.With(journal.Receipt{}, journal.Written{Rows: rows})
}
