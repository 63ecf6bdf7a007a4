package activities

import (
	"cmp"
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/validation"
)

// experiment returns nil unless the run is a validation.
func (j *job) experiment() *validation.Experiment {
	if j.plan.Purpose == plan.Bubbles {
		return nil
	}
	return new(j.part.Sequence.Experiment(j.plan.Purpose == plan.MovingBody))
}

// reference finds the cavity in the mean of a still recording, and keeps that as a picture.
func (j *job) reference(ctx context.Context) (results.Receipt, error) {
	mean, err := j.meanReceipt(ctx, "frames", j.part.Calibration["frames"])
	if err != nil {
		return results.Receipt{}, err
	}
	calibrationPrint, load, err := j.calibration(ctx, j.part)
	if err != nil {
		return results.Receipt{}, err
	}
	e := j.experiment()
	return j.produce(ctx, results.OutputName(j.Kind, ".json", mean.Output, calibrationPrint, e), func(w io.Writer, _ *results.Receipt) error {
		bench, giveBack := j.borrow()
		defer giveBack()
		frame, err := j.readMean(ctx, mean.Output, j.part.Sequence.Crop.Rect())
		calibration, loadErr := load()
		if err := cmp.Or(err, loadErr); err != nil {
			return err
		}
		var clip report.Clip
		if clip.References, err = bench.observer.References(&bench.detector, *frame, calibration, *e); err != nil {
			return plan.BadInput{Err: err}
		}
		corrected, err := bench.detector.Correct(*frame, calibration, e.Filters.Preprocess)
		if err != nil {
			return err
		}
		clip.Add(0, corrected.Pix, corrected.Stride, corrected.Rect)
		return json.NewEncoder(w).Encode(clip)
	})
}

// assess compares the outlines of a recording with their references. Each record is a row of the table.
func (j *job) assess(ctx context.Context) (results.Receipt, error) {
	pieces, total, err := j.firstStage(ctx)
	e, s := j.experiment(), j.part.Sequence
	var clip report.Clip
	if err == nil && !e.Moving {
		var output results.Output
		if output, err = j.own(ctx, plan.Reference); err == nil {
			err = j.folder.Read(ctx, output, func(r io.Reader) error { return json.NewDecoder(r).Decode(&clip) })
		}
	}
	if err != nil {
		return results.Receipt{}, err
	}
	sightings := func(use func(table.Frame, validation.Sighting) error) error {
		return eachOfPieces(ctx, j.folder, pieces, func(r record[table.Frame]) error {
			var seen validation.Sighting
			return cmp.Or(json.Unmarshal(r.body, &seen), use(r.head, seen))
		})
	}
	return j.produce(ctx, results.OutputName(j.Kind, ".jsonl.gz", pieces, total, clip.References, e, s.FrameRateHz), func(w io.Writer, receipt *results.Receipt) error {
		var path []validation.Position
		err := sightings(func(f table.Frame, seen validation.Sighting) error {
			if e.Moving && f.Status == table.StatusOK && !seen.OutOfView {
				path = append(path, validation.Position{Frame: f.Frame, X: seen.BodyX, Y: seen.BodyY})
			}
			return nil
		})
		if *receipt = total; e.Moving && len(path) == 0 {
			receipt.Warnings = append(receipt.Warnings, "the body is wholly in view in no frame; the crop must hold all of it, with air around")
		}
		speeds, out := validation.Speeds(path), newRecordWriter(w)
		return cmp.Or(err, sightings(func(f table.Frame, seen validation.Sighting) (err error) {
			for method := range validation.Methods {
				row := validationRow(f, seen, method, e, clip.References[method])
				if speed, ok := speeds[f.Frame]; ok {
					row.SpeedMMS = new(speed * s.PixelSizeMM * s.FrameRateHz)
				}
				row.TimeS = float64(f.Frame) / s.FrameRateHz
				err = cmp.Or(err, out.write(row, nil))
			}
			return err
		}), out.Close())
	})
}

func validationRow(f table.Frame, seen validation.Sighting, method int, e *validation.Experiment, reference *shape.Outline) table.Validation {
	row := table.Validation{Moment: f.Moment, File: f.File, Method: validation.Methods[method], Status: f.Status, Error: f.Error}
	switch found := seen.Outlines[method]; {
	case f.Status != table.StatusOK:
	case seen.OutOfView:
		row.Status = table.StatusOutOfView
	case found == nil:
		row.Status = table.StatusNoShape
	default:
		if e.Moving {
			reference = new(e.Reference(method, *found))
		}
		errors, m := validation.Compare(*found, *reference), found.Measure()
		radius := float64(m.Radius() * e.Filters.PixelSizeMM)
		row.XPx, row.YPx = &m.X, &m.Y
		row.Deviations = table.Deviations{
			SDeltaPct: &errors.SDelta, DeltaSPct: &errors.Area, DeltaRPct: &errors.Radius, DeltaCPct: &errors.Circularity,
			DeltaXPct: &errors.X, DeltaYPct: &errors.Y, RadiusMM: &radius, RadiusBiasPct: new(200*radius/e.CavityMM - 100),
		}
	}
	return row
}

func (j *job) validationRows(ctx context.Context, s outcome, emit func(table.Validation) error) error {
	if s.Error != "" {
		return j.abandonedRows(ctx, s, func(f table.Frame) (err error) {
			for method := range validation.Methods {
				err = cmp.Or(err, emit(validationRow(f, validation.Sighting{}, method, nil, nil)))
			}
			return err
		})
	}
	return eachRecord(ctx, j.folder, s.outputs[plan.Assess], func(r record[table.Validation]) error {
		r.head.Sequence = s.Name
		return emit(r.head)
	})
}

// summarise writes the means of a validation.
func (j *job) summarise(ctx context.Context) (results.Receipt, error) {
	m, err := j.manifest(ctx)
	if err != nil {
		return results.Receipt{}, err
	}
	return j.produce(ctx, results.OutputName(j.Kind, ".json", m.Files), func(w io.Writer, _ *results.Receipt) error {
		rows, summaries := results.NewCursor[table.Validation](ctx, j.folder, m, table.Validations), map[string]validation.Summary{}
		for _, s := range m.Sequences {
			summaries[s.Name] = validation.Summarise(rows.Rows(s.Name))
		}
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return cmp.Or(rows.Close(), encoder.Encode(summaries))
	})
}
