package activities

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
)

// gaugeStage does steps.Gauge. Its receipt has the reading or the warning, and its output the reading as JSON.
type gaugeStage struct {
	frames            frameList
	dark, flat, empty sealed.Object // mean images; zero where the sequence has none
	alignment         source.Alignment
	emptyTurn         orient.Turn
	options           gauge.Options
}

func (j *job) gatherGauge(ctx context.Context) (stage, error) {
	sample, err := j.gatherSample(ctx, steps.ToGauge)
	if err != nil {
		return nil, err
	}
	calibration, err := j.gatherCalibration(ctx)
	if err != nil {
		return nil, err
	}
	empty, err := j.meanReceipt(ctx, j.part, plan.MeanEmpty)
	return gaugeStage{
		frames:    sample,
		dark:      calibration.dark,
		flat:      calibration.flat,
		empty:     empty.Output,
		alignment: calibration.alignment,
		emptyTurn: j.part.EmptyTurn,
		options:   j.settings().ForGauge(j.part.Images.Size),
	}, err
}

func (s gaugeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	means, err := recording.ReadMeans(ctx, t.objects, s.dark, s.flat, nil, s.alignment)
	if err != nil {
		return journal.Receipt{}, err
	}
	means.EmptyTurn = s.emptyTurn
	if means.Empty, err = new(recording.MeanReader).Read(ctx, t.objects, s.empty); err != nil {
		return journal.Receipt{}, fmt.Errorf("%s: %w", plan.MeanEmpty, err)
	}
	gauged, err := steps.Gauge(ctx, s.frames.source(t, s.options.View), numbersOf(s.frames.frames), means, s.options)
	if err != nil {
		return journal.Receipt{}, err
	}
	tally := journal.Tally{List: warning.ListOf(gauged.Warning), Provisional: gauged.Provisional}
	return journal.Gauge.With(journal.Receipt{Tally: tally}, gauged.Reading), json.NewEncoder(w).Encode(gauged.Reading)
}

// gaugeReading returns what the stage gauge has measured; zero for a sequence without that stage.
func (j *job) gaugeReading(ctx context.Context) (gauge.Reading, error) {
	if j.part.Tasks(plan.Gauge) == 0 {
		return gauge.Reading{}, nil
	}
	receipt, err := journal.Gauge.Receipt(ctx, j.run, j.task.Part, 0)
	return receipt.Details, err
}
