package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

// traceStage measures each of a sequence's tracks as a whole. Its output has rows of table.Trajectory,
// and its receipt sums them up.
type traceStage struct {
	tracks sealed.Object
	// frames is zero under the method fit, whose tracks come with their frames and events.
	frames       sealed.Object
	options      trajectory.Options
	maxGapFrames int
}

func (j *job) gatherTrace(ctx context.Context) (stage, error) {
	sequence := j.part.Sequence
	heightMM := float64(sequence.View().Upright().Dy()) * sequence.PixelSizeMM
	s := traceStage{
		maxGapFrames: sequence.Track.MaxGapFrames,
		options: trajectory.Options{
			FrameRateHz: sequence.FrameRateHz,
			MiddleMM:    heightMM / 2,
			Shutter:     sequence.Shutter(j.part.Images.Size.Y),
			Liquid:      sequence.Liquid,
		},
	}
	var err error
	if j.part.Refinements != nil {
		s.tracks, err = j.outputOf(ctx, plan.Conclude)
		return s, err
	}
	s.frames, err = j.outputOf(ctx, plan.Merge)
	if err != nil {
		return nil, err
	}
	s.tracks, err = j.outputOf(ctx, plan.Track)
	return s, err
}

func (s traceStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	measurer := trajectory.NewMeasurer(s.options)
	population := trajectory.NewPopulation(s.options.FrameRateHz, s.maxGapFrames)
	if err := s.read(ctx, t, measurer, population); err != nil {
		return journal.Receipt{}, err
	}
	rows := measurer.Finish()
	err := columnar.WriteStream(w, func(emit func(table.Trajectory) error) error {
		for _, row := range rows {
			population.Add(row)
			if err := emit(row); err != nil {
				return err
			}
		}
		return nil
	})
	receipt := journal.Receipt{Population: new(population.Row())}
	if warning := measurer.FlowWarning(rows); warning != "" {
		receipt.Warnings = []string{warning}
	}
	return receipt, err
}

// read gives the tracks and events to a measurer, and the frames to a population.
func (s traceStage) read(ctx context.Context, t tools, m *trajectory.Measurer, p *trajectory.Population) error {
	if s.frames == (sealed.Object{}) {
		return eachRow(ctx, t.objects, s.tracks, func(row trackedFrame) error {
			p.AddFrame(row.Frame)
			m.AddEvents(row.Events)
			return m.Add(row.Points)
		})
	}
	err := eachRow(ctx, t.objects, s.frames, func(row table.Frame) error {
		p.AddFrame(row)
		return nil
	})
	if err != nil {
		return err
	}
	return eachRow(ctx, t.objects, s.tracks, func(row framePoints) error { return m.Add(row.Points) })
}
