package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/profile"
)

// profileStage averages a sequence's shapes and velocities against height. Its output has rows of
// table.Profile.
type profileStage struct {
	merged, tracks sealed.Object
	settings       profile.Settings
}

func (j *job) gatherProfile(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	if err != nil {
		return nil, err
	}
	tracks, err := j.outputOf(ctx, plan.Track)
	return profileStage{merged, tracks, j.part.Sequence.Profile}, err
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
	// Shapes are taken as detected, as in the paper: smoothing would narrow their spread.
	err := eachRow(ctx, t.objects, s.merged, func(frame detectedFrame) error {
		for _, b := range frame.Detections {
			add(table.Tilt, b.YMM, b.TiltDeg)
			add(table.AspectRatio, b.YMM, b.AspectRatio)
			add(table.Diameter, b.YMM, b.DiameterMM)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = eachRow(ctx, t.objects, s.tracks, func(row table.Track) error {
		if row.VYMMS != nil && !row.Bridged {
			add(table.VelocityX, row.YMM, *row.VXMMS)
			add(table.VelocityY, row.YMM, *row.VYMMS)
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
	return row
}
