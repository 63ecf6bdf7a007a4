package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/pipeline"
)

// judgeStage looks in a sequence's rows for reasons to doubt them. Its receipt has the warnings, and so
// does its output, as JSON. The key accept_warnings is no input, so changing it reads no row again.
type judgeStage struct {
	rows     finalRows
	settings pipeline.Settings
	view     orient.View
}

func (j *job) gatherJudge(ctx context.Context) (stage, error) {
	rows, err := j.gatherFinalRows(ctx)
	return judgeStage{rows: rows, settings: j.part.Sequence.Settings, view: j.part.Sequence.View()}, err
}

// write leaves the rows in the upright crop's pixels, since the evidence takes no place from them.
func (s judgeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	evidence := verdict.NewEvidence(s.settings, s.view, s.rows.Summary)
	err := s.rows.tracked(ctx, t.objects)(func(row steps.TrackedFrame) error {
		evidence.AddFrame(row.Frame)
		for _, point := range row.Points {
			evidence.AddTrack(point)
		}
		return nil
	})
	if err == nil {
		err = s.rows.bubbles(ctx, t.objects)(func(bubble table.Bubble) error {
			evidence.AddBubble(bubble)
			return nil
		})
	}
	if err != nil {
		return journal.Receipt{}, err
	}
	judgement := evidence.Judge(evidence.Tally())
	receipt := journal.Judge.With(journal.Receipt{}, journal.Judged{FaintOrHidden: judgement.FaintOrHidden})
	receipt.Warn(judgement.Warnings...)
	return receipt, json.NewEncoder(w).Encode(judgement.Warnings)
}

// examineStage does steps.Examine. Its receipt has the warnings, and so does its output, as JSON.
type examineStage struct {
	batch       measuredBatch
	examination steps.Examination
}

func (j *job) gatherExamine(ctx context.Context) (stage, error) {
	sample, err := j.gatherSample(ctx, steps.ToExamine)
	if err != nil || len(sample.frames) == 0 {
		return examineStage{}, err
	}
	s := examineStage{batch: measuredBatch{frames: sample}, examination: steps.Examination{
		View:        j.settings().View,
		DiameterPx:  j.settings().Geometry().DiameterPx,
		IsConverted: j.part.Images.Values != "",
	}}
	s.batch.calibration, err = j.gatherCalibration(ctx)
	return s, err
}

func (s examineStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	corrected, err := s.batch.corrected(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	c := s.batch.calibration
	flat, err := c.readInView(ctx, t, c.flat, c.alignment.Flat)
	if err != nil {
		return journal.Receipt{}, err
	}
	warnings, provisional, err := steps.Examine(ctx, corrected, numbersOf(s.batch.frames.frames), flat, s.examination)
	if err != nil {
		return journal.Receipt{}, err
	}
	receipt := journal.Receipt{Tally: journal.Tally{List: warning.ListOf(warnings...), Provisional: provisional}}
	return receipt, json.NewEncoder(w).Encode(warnings)
}
