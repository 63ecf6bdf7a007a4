package activities

import (
	"cmp"
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/profile"
)

// maxProfilePoints bounds the memory of a profile.
const maxProfilePoints = 150_000

// profile averages a sequence's shapes and velocities against height.
func (j *job) profile(ctx context.Context) (results.Receipt, error) {
	merged, err := j.own(ctx, plan.Merge)
	tracks, tracksErr := j.own(ctx, plan.Track)
	if err := cmp.Or(err, tracksErr); err != nil {
		return results.Receipt{}, err
	}
	s := j.part.Sequence
	return j.produce(ctx, results.OutputName(j.Kind, ".jsonl.gz", merged, tracks, s.Profile), func(w io.Writer, _ *results.Receipt) error {
		samples := map[string]*reservoir.Sample[profile.Point]{}
		for _, quantity := range table.Quantities {
			samples[quantity] = new(reservoir.Sample[profile.Point])
		}
		add := func(quantity string, height, value float64) {
			samples[quantity].Add(profile.Point{X: height, Y: value}, maxProfilePoints)
		}
		// Shapes are taken as detected, as in the paper: smoothing would narrow their spread.
		err := eachRecord(ctx, j.folder, merged, func(r record[table.Frame]) error {
			bubbles, err := bubblesOf(r, s)
			for _, b := range bubbles {
				add(table.Tilt, b.YMM, b.TiltDeg)
				add(table.AspectRatio, b.YMM, b.AspectRatio)
				add(table.Diameter, b.YMM, b.DiameterMM)
			}
			return err
		})
		if err != nil {
			return err
		}
		err = eachRecord(ctx, j.folder, tracks, func(r record[table.Track]) error {
			if t := r.head; t.VYMMS != nil && !t.Bridged {
				add(table.VelocityX, t.YMM, *t.VXMMS)
				add(table.VelocityY, t.YMM, *t.VYMMS)
			}
			return nil
		})
		out := newRecordWriter(w)
		for _, quantity := range table.Quantities {
			for i, b := range profile.Compute(samples[quantity].Values, s.Profile) {
				row := table.Profile{
					Quantity: quantity, Bin: int64(i), YMM: b.X, YMinMM: b.MinX, YMaxMM: b.MaxX, Count: int64(b.Count),
					Mean: b.Mean, Smoothed: b.Smoothed, Lower: b.Lower, Upper: b.Upper,
				}
				if b.Count > 1 {
					row.Deviation = &b.Deviation
				}
				err = cmp.Or(err, out.write(row, nil))
			}
		}
		return cmp.Or(err, out.Close())
	})
}

func (j *job) profileRows(ctx context.Context, s outcome, emit func(table.Profile) error) error {
	return eachRecord(ctx, j.folder, s.outputs[plan.Profile], func(r record[table.Profile]) error {
		r.head.Sequence = s.Name
		return emit(r.head)
	})
}
