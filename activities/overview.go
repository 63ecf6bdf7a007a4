package activities

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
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
		row, err := o.row()
		if err != nil {
			return nil, err
		}
		s.rows = append(s.rows, row)
		s.labels = append(s.labels, o.Labels)
	}
	return s, nil
}

func (o outcome) row() (table.Sequence, error) {
	labels := map[string]any{} // so that a sequence without any has an empty object, and not null
	maps.Copy(labels, o.Labels)
	asJSON, err := json.Marshal(labels)
	row := table.Sequence{
		Name:         o.Name,
		Labels:       string(asJSON),
		Method:       o.Method,
		Verdict:      o.Verdict,
		Warnings:     table.NullIfEmpty(strings.Join(warning.Messages(o.AllWarnings()), "\n")),
		Error:        table.NullIfEmpty(o.Error),
		FramesDone:   int64(o.FramesDone),
		FramesFailed: int64(o.FramesFailed),
	}
	if o.population != nil {
		row.Population = *o.population
	}
	if learned := o.Learned; learned != nil && o.FramesDone > 0 {
		row.Afterglow = &learned.Afterglow
		row.AttenuationPerMM = learned.AttenuationPerMM
		row.RiseSpeedMMS = learned.RiseSpeedMMS
		row.VolumesRestOn = &learned.VolumesRestOn
		row.VolumeScaleErrorPct = learned.VolumeScaleErrorPct
		row.SmallestDiameterMM = learned.SmallestDiameterMM
		row.FalseTracks = learned.FalseTracks
		row.GasInTracksPct = learned.GasInTracksPct
	}
	return row, err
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
