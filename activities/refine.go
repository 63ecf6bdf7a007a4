package activities

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/refine"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// refineStage links the bubbles of a span of frames, and fits each track at once. Its output has a
// refinedFrame for each of the span's frames that has a bubble.
type refineStage struct {
	batches         []sealed.Object // of the stage detect
	from, to        int64           // the numbers of the frames that are looked at
	beam            beam.Judge
	track           track.Settings
	options         refine.Options
	minSignificance float64

	crop        image.Rectangle
	pixelSizeMM float64
	frameRateHz float64
}

func (j *job) gatherRefine(ctx context.Context) (stage, error) {
	merged, err := j.run.Receipt(ctx, j.task.Part, plan.Merge, 0)
	if err != nil {
		return nil, err
	}
	span, sequence := j.part.Refinements[j.task.Index], j.part.Sequence
	s := refineStage{
		from:            span.From,
		to:              span.To,
		beam:            beam.Judge{Usual: merged.UsualBeam, MinShare: sequence.MinBeam, HasDark: sequence.Dark != ""},
		track:           sequence.Track,
		options:         j.refineOptions(span),
		minSignificance: sequence.Fit.MinSignificance,
		crop:            sequence.Crop.Rect(),
		pixelSizeMM:     sequence.PixelSizeMM,
		frameRateHz:     sequence.FrameRateHz,
	}
	for i := span.FirstBatch; i <= span.LastBatch; i++ {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Detect, i)
		if err != nil {
			return nil, err
		}
		s.batches = append(s.batches, receipt.Output)
	}
	return s, nil
}

func (j *job) refineOptions(span plan.Span) refine.Options {
	const ellipseHarmonic = 2 // the ellipse stands for the harmonics up to this one
	s := j.part.Sequence
	return refine.Options{
		Grid:          s.FilmOptions().Grid(),
		Shutter:       s.Shutter(j.part.Images.Size.Y),
		ExposureShare: s.Fit.ExposureShare,
		RisePx:        s.RiseSpeedMMS / s.PixelSizeMM / s.FrameRateHz,
		TrueZero:      s.Dark != "" || s.AttenuationPerMM > 0,
		Harmonics:     s.Fit.HighestHarmonic - ellipseHarmonic,
		Roughness:     s.Fit.Roughness,
		First:         span.First,
		Last:          span.Last,
	}
}

func (s refineStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	frames, err := s.readDetections(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	linking, err := track.Chains(frames, s.track)
	if err != nil {
		return journal.Receipt{}, err
	}
	fitter := &refine.Fitter{Options: s.options}
	fitter.Step = linking.Step
	fitter.RisePx = cmp.Or(linking.Rise, fitter.RisePx)
	chains := newChains(linking.Chains)
	s.markStrays(chains, len(frames))
	if err := s.fit(ctx, t, fitter, frames); err != nil {
		return journal.Receipt{}, err
	}
	return journal.Receipt{}, columnar.WriteStream(w, s.rows(chains))
}

// fit reads the patches, and fits the tracks that have all of theirs. It then lets go of those
// patches, so it holds only a few tracks' pixels at a time.
func (s refineStage) fit(ctx context.Context, t tools, fitter *refine.Fitter, frames []track.Frame) error {
	var complete []*refine.Track
	sightings := 0 // of all complete tracks so far
	flush := func() error {
		if err := fitter.Fit(complete); err != nil {
			return plan.BadInput{Err: fmt.Errorf("frames %d to %d: %w", s.options.First, s.options.Last, err)}
		}
		for _, fitted := range complete {
			fitted.Sightings = nil
		}
		complete = nil
		return ctx.Err()
	}
	add := func(row framePatches) error {
		if len(frames) == 0 || row.Frame != frames[0].Number {
			return nil
		}
		for i, d := range frames[0].Detections {
			c := d.Source.(*detection).chain
			c.Sightings = append(c.Sightings, refine.Sighting{Frame: row.Frame, Patch: &row.Patches[i]})
			if len(c.Sightings) == len(c.detections) && !c.stray {
				complete = append(complete, &c.Track)
				sightings += len(c.Sightings)
			}
		}
		frames = frames[1:]
		if sightings < refine.LessonSightings {
			return nil
		}
		return flush()
	}
	for _, batch := range s.batches {
		if err := eachRow(ctx, t.objects, batch, add); err != nil {
			return err
		}
	}
	return flush()
}
