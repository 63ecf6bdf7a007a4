package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/profile"
)

// profileStage averages a sequence's shapes and velocities against height. Its output has rows of
// table.Profile.
type profileStage struct {
	rows     finalRows
	settings profile.Settings
}

func (j *job) gatherProfile(ctx context.Context) (stage, error) {
	rows, err := j.gatherFinalRows(ctx)
	return profileStage{rows, j.part.Sequence.Profile}, err
}

func (s profileStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	samples, err := s.sample(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	err = columnar.WriteStream(w, func(emit func(table.Profile) error) error {
		for _, quantity := range table.Quantities {
			for i, bin := range profile.Compute(samples[quantity].Values, s.settings) {
				if err := emit(profileRow(quantity, i, bin)); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return journal.Receipt{}, err
}

// maxProfilePoints bounds the memory of a profile to a few megabytes, and its time to under a second.
const maxProfilePoints = 150_000

// sample returns the points of each quantity, or a fair sample of them.
func (s profileStage) sample(ctx context.Context, t tools) (map[string]*reservoir.Sample[profile.Point], error) {
	samples := map[string]*reservoir.Sample[profile.Point]{}
	for _, quantity := range table.Quantities {
		samples[quantity] = new(reservoir.Sample[profile.Point])
	}
	add := func(quantity string, heightMM, value float64) {
		samples[quantity].Add(profile.Point{X: heightMM, Y: value}, maxProfilePoints)
	}
	addShape := func(shape table.Shape) {
		add(table.Tilt, shape.YMM, shape.TiltDeg)
		add(table.AspectRatio, shape.YMM, shape.AspectRatio)
		add(table.Diameter, shape.YMM, shape.DiameterMM)
	}
	// Under the method mrif the detections give the shapes, as in the paper. Fitted tracks give better ones,
	// since a single frame's noise makes a bubble look flatter.
	asDetected := !s.rows.areFitted()
	if asDetected {
		err := eachRow(ctx, t.objects, s.rows.Object, func(frame frameBubbles) error {
			for _, b := range frame.Detections {
				addShape(b.Shape)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	err := eachRow(ctx, t.objects, s.rows.Object, func(frame framePoints) error {
		for _, row := range frame.Points {
			if row.IsInterpolated() {
				continue
			}
			if !asDetected {
				addShape(row.Shape)
			}
			if row.VYMMS != nil {
				add(table.VelocityX, row.YMM, *row.VXMMS)
				add(table.VelocityY, row.YMM, *row.VYMMS)
			}
			if ratio := row.DepthOverWidth(); ratio != nil && s.rows.learned.MeasuresDepth() {
				add(table.DepthOverWidth, row.YMM, *ratio)
			}
		}
		return nil
	})
	return samples, err
}

func profileRow(quantity string, number int, bin profile.Bin) table.Profile {
	row := table.Profile{
		Quantity: quantity,
		Bin:      int64(number),
		YMM:      bin.X,
		YMinMM:   bin.MinX,
		YMaxMM:   bin.MaxX,
		Count:    int64(bin.Count),
		Mean:     bin.Mean,
		Smoothed: bin.Smoothed,
		Lower:    bin.Lower,
		Upper:    bin.Upper,
	}
	if bin.Count > 1 {
		row.Deviation = &bin.Deviation
	}
	if bin.FullCount > 1 {
		row.FullDeviation = &bin.FullDeviation
	}
	return row
}
