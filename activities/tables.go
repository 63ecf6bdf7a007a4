package activities

import (
	"context"
	"encoding/json"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
)

// table writes one table of all sequences.
func (j *job) table(ctx context.Context) (results.Receipt, error) {
	sequences, err := j.outcomes(ctx)
	if err != nil {
		return results.Receipt{}, err
	}
	which, inputs := j.plan.Tables()[j.Index], []any{}
	for _, s := range sequences {
		inputs = append(inputs, s.Name, s.Crop, s.PixelSizeMM, s.FrameRateHz, s.outputs, s.Error)
		if s.Error != "" {
			inputs = append(inputs, s.part.Images.Lists)
		}
	}
	return j.produce(ctx, results.OutputName(j.Kind, ".parquet", which, inputs), func(w io.Writer, r *results.Receipt) (err error) {
		switch which {
		case table.Bubbles:
			r.Rows, err = writeTable(ctx, w, sequences, j.bubbleRows)
		case table.Frames:
			r.Rows, err = writeTable(ctx, w, sequences, j.frameRows)
		case table.Tracks:
			r.Rows, err = writeTable(ctx, w, sequences, j.trackRows)
		case table.Profiles:
			r.Rows, err = writeTable(ctx, w, sequences, j.profileRows)
		case table.Validations:
			r.Rows, err = writeTable(ctx, w, sequences, j.validationRows)
		}
		return err
	})
}

func writeTable[Row any](ctx context.Context, w io.Writer, sequences []outcome, rows func(context.Context, outcome, func(Row) error) error) (int, error) {
	return table.Write(w, stream(func(emit func(Row) error) error {
		for _, s := range sequences {
			if err := rows(ctx, s, emit); err != nil {
				return err
			}
		}
		return nil
	}))
}

func (j *job) frameRows(ctx context.Context, s outcome, emit func(table.Frame) error) error {
	if s.Error != "" {
		return j.abandonedRows(ctx, s, emit)
	}
	return eachRecord(ctx, j.folder, s.outputs[plan.Merge], func(r record[table.Frame]) error {
		r.head.Sequence = s.Name
		return emit(r.head)
	})
}

// abandonedRows gives every frame of a failed sequence its row.
func (j *job) abandonedRows(ctx context.Context, s outcome, emit func(table.Frame) error) error {
	for _, name := range s.part.Images.Lists {
		batches, err := j.folder.List(ctx, j.Run.ID, name)
		if err != nil {
			return err
		}
		for _, frame := range slices.Concat(batches...) {
			row := newFrameRecord(frame, pipeline.Result{}, s.Method, s.Error)
			row.Sequence, row.TimeS = s.Name, float64(frame.Number)/s.FrameRateHz
			if err := emit(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *job) bubbleRows(ctx context.Context, s outcome, emit func(table.Bubble) error) error {
	return eachRecord(ctx, j.folder, s.outputs[plan.Merge], func(r record[table.Frame]) error {
		rows, err := bubblesOf(r, s.part.Sequence)
		for i := 0; i < len(rows) && err == nil; i++ {
			err = emit(rows[i])
		}
		return err
	})
}

// bubblesOf returns the rows of a merged frame's bubbles.
func bubblesOf(r record[table.Frame], s *campaign.Sequence) (rows []table.Bubble, err error) {
	var bubbles []packedBubble
	if err := json.Unmarshal(r.body, &bubbles); err != nil {
		return nil, err
	}
	r.head.Sequence = s.Name
	for i, b := range bubbles {
		rows = append(rows, table.Bubble{
			Moment: r.head.Moment, Bubble: int64(i),
			Shape:   table.NewShape(b.Outline.unpack(), b.VolumeMM3, s.Crop.Rect(), s.PixelSizeMM),
			Quality: qualityOf(b, s.PixelSizeMM),
		})
	}
	return rows, nil
}

func qualityOf(b packedBubble, mm float64) table.Quality {
	f := b.Fit
	if f == nil {
		return table.Quality{Luminance: &b.Luminance}
	}
	return table.Quality{
		Significance: &f.Significance, ChiSquared: &f.ChiSquared, Contrast: &f.Contrast,
		XErrorPx: &f.XErrorPx, YErrorPx: &f.YErrorPx, XErrorMM: new(f.XErrorPx * mm), YErrorMM: new(f.YErrorPx * mm),
		DiameterErrorMM: new(f.DiameterErrorPx * mm), VolumeErrorMM3: &f.VolumeErrorMM3,
	}
}
