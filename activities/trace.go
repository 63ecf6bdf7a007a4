package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

// traceStage measures each of a sequence's tracks as a whole. Its output has rows of table.Trajectory,
// and its receipt sums them up.
type traceStage struct {
	rows         finalRows
	options      trajectory.Options
	maxGapFrames int
}

func (j *job) gatherTrace(ctx context.Context) (stage, error) {
	sequence := j.part.Sequence
	rows, err := j.gatherFinalRows(ctx)
	s := traceStage{
		rows:         rows,
		maxGapFrames: sequence.Track.MaxGapFrames,
		options: trajectory.Options{
			FrameRateHz:   sequence.FrameRateHz,
			MiddleMM:      sequence.HeightMM() / 2,
			BottomMM:      sequence.Corner().YMM,
			Shutter:       sequence.Shutter(j.part.Images.Size),
			Liquid:        sequence.Liquid,
			MeasuresDepth: rows.Summary.MeasuresDepth(),
		},
	}
	return s, err
}

func (s traceStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	measurer := trajectory.NewMeasurer(s.options)
	population := trajectory.NewPopulation(s.options.FrameRateHz, s.maxGapFrames)
	measure := func(emit func(table.Trajectory) error) error { return s.measure(ctx, t, measurer, population, emit) }
	track := func(row table.Trajectory) int64 { return row.Track }
	err := columnar.WriteStream(w, func(emit func(table.Trajectory) error) error {
		return columnar.SortNearlySorted(ctx, measure, track, func(row table.Trajectory) error {
			population.Add(row)
			return emit(row)
		})
	})
	sums := population.Row()
	measurer.AddDepartures(&sums, population.Flow)
	receipt := journal.Trace.With(journal.Receipt{}, sums)
	receipt.Warn(measurer.FlowWarning())
	return receipt, err
}

// measure passes on the row of each track, roughly by their numbers, and gives the frames to a population.
func (s traceStage) measure(
	ctx context.Context, t tools, m *trajectory.Measurer, p *trajectory.Population, emit func(table.Trajectory) error,
) error {
	// So many rows hold far more tracks than are open at once, so that few come out of order.
	const rowsBetweenTakes = 50_000
	rows := 0
	err := s.rows.tracked(ctx, t.objects)(func(frame steps.TrackedFrame) error {
		p.AddFrame(frame.Frame)
		m.AddEvents(frame.Events)
		rows += len(frame.Points)
		if err := m.Add(frame.Points); err != nil || rows < rowsBetweenTakes {
			return err
		}
		rows = 0
		return emitAll(m.Take(), emit)
	})
	if err != nil {
		return err
	}
	return emitAll(m.Finish(), emit)
}
