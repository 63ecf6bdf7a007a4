package activities

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"io"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// refineStage follows the bubbles through a span of frames, and fits each track at once. It takes a
// crowded span in several windows. For each window, its output has a refinedFrame that opens the
// window, and one for each frame that has a bubble.
type refineStage struct {
	batches []sealed.Object // of the stage detect
	beam    beam.Judge
	span    refinedSpan
}

// A refinedSpan says which frames are refined together, and how.
type refinedSpan struct {
	from, to int64 // the numbers of the frames that are looked at
	options  refine.Options
	smooths  bool // a track's row has the track's outline, and not its frame's own

	crop        image.Rectangle
	pixelSizeMM float64
	frameRateHz float64
}

func (j *job) gatherRefine(ctx context.Context) (stage, error) {
	merged, err := j.run.Receipt(ctx, j.task.Part, plan.Merge, 0)
	if err != nil {
		return nil, err
	}
	if j.part.Legs != nil {
		return j.gatherLegAgain(ctx, merged)
	}
	span := j.part.Refinements[j.task.Index]
	var batches []journal.Receipt
	for i := span.FirstBatch; i <= span.LastBatch; i++ {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Detect, i)
		if err != nil {
			return nil, err
		}
		batches = append(batches, receipt)
	}
	return j.refineStage(span, merged.UsualBeam, batches), nil
}

// refineStage leaves the usual beam out of the stage where that decides nothing. The usual beam changes
// with each frame that a film gains, and the spans that are done would else be done again.
func (j *job) refineStage(span plan.Span, usual beam.Reading, batches []journal.Receipt) refineStage {
	s := refineStage{beam: j.beamJudge(usual), span: j.refinedSpan(span)}
	if hadBeam(s.beam, batches) {
		s.beam.Usual = beam.Reading{}
	}
	for _, batch := range batches {
		s.batches = append(s.batches, batch.Output)
	}
	return s
}

// hadBeam reports whether the beam is known to have been on in all frames of some batches.
func hadBeam(judge beam.Judge, batches []journal.Receipt) bool {
	return !slices.ContainsFunc(batches, func(batch journal.Receipt) bool {
		return batch.Dimmest == nil || judge.WhyOff(*batch.Dimmest) != ""
	})
}

func (j *job) beamJudge(usual beam.Reading) beam.Judge {
	return beam.Judge{Usual: usual, MinShare: j.part.Sequence.MinBeam, HasDark: j.part.Sequence.Dark != ""}
}

func (j *job) refinedSpan(span plan.Span) refinedSpan {
	sequence := j.part.Sequence
	return refinedSpan{
		from:        span.From,
		to:          span.To,
		options:     j.refineOptions(span),
		smooths:     sequence.Track.SmoothingFrames > 1,
		crop:        sequence.View().Upright(),
		pixelSizeMM: sequence.PixelSizeMM,
		frameRateHz: sequence.FrameRateHz,
	}
}

func (j *job) refineOptions(span plan.Span) refine.Options {
	const ellipseHarmonic = 2 // the ellipse stands for the harmonics up to this one
	s := j.part.Sequence
	return refine.Options{
		Grid:            s.FilmOptions().Grid(),
		Shutter:         s.Shutter(j.part.Images.Size.Y),
		ExposureShare:   s.Fit.ExposureShare,
		DiameterPx:      s.FilmOptions().DiameterPx,
		RisePx:          s.RiseSpeedMMS / s.PixelSizeMM / s.FrameRateHz,
		BlurPx:          s.Fit.BlurPx,
		TrueZero:        s.Dark != "" || s.AttenuationPerMM > 0,
		Harmonics:       s.Fit.HighestHarmonic - ellipseHarmonic,
		Roughness:       s.Fit.Roughness,
		MinSignificance: s.Fit.MinSignificance,
		MaxGapFrames:    s.Track.MaxGapFrames,
		Limits:          j.refineLimits(),
		First:           span.First,
		Last:            span.Last,
	}
}

// refineLimits returns the campaign's limits on a bubble, with places in pixels of the raw frame.
func (j *job) refineLimits() refine.Limits {
	s := j.part.Sequence
	// The crop's lower left corner lies half a pixel beyond the centre of the pixel there.
	crop := s.View().Upright()
	left, bottom := float64(crop.Min.X)-0.5, float64(crop.Max.Y)-0.5
	const noMaximumMM = math.MaxFloat32
	limits := refine.Limits{
		MinArea:        s.Logical.MinAreaPx,
		MaxArea:        s.Logical.MaxAreaPx,
		MaxAspectRatio: s.Logical.MaxAspectRatio,
		Left:           left + s.Logical.MinXMM/s.PixelSizeMM,
		Right:          left + cmp.Or(s.Logical.MaxXMM, noMaximumMM)/s.PixelSizeMM,
		Top:            bottom - cmp.Or(s.Logical.MaxYMM, noMaximumMM)/s.PixelSizeMM,
		Bottom:         bottom - s.Logical.MinYMM/s.PixelSizeMM,
	}
	if s.Dark != "" { // only a dark makes the contrast known
		limits.MinContrast = s.Fit.MinContrast
	}
	return limits
}

func (s refineStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	t.dropWorkspace() // a window of pictures takes as much memory
	type row struct {
		table.Frame
		framePicture
	}
	return journal.Receipt{}, columnar.WriteStream(w, func(emit func(refinedFrame) error) error {
		refiner := s.span.start(emit)
		add := func(r row) error {
			frame := refine.Frame{Number: r.Moment.Frame}
			if hasBeam(s.beam, r.Frame) {
				frame.Picture = &r.Pictures[0]
			}
			return refiner.add(ctx, frame)
		}
		for _, batch := range s.batches {
			if err := eachRow(ctx, t.objects, batch, add); err != nil {
				return err
			}
		}
		return nil
	})
}

// hasBeam reports whether a frame was measured, and had beam. Only such a frame's picture is refined.
func hasBeam(judge beam.Judge, row table.Frame) bool {
	return row.Status == table.StatusOK && judge.WhyOff(beamOf(row)) == ""
}

// A refiner takes the frames of a film in order, and passes on the rows of one span.
type refiner struct {
	span   refinedSpan
	window *window // nil after the span's last frame
	emit   func(refinedFrame) error
}

func (s refinedSpan) start(emit func(refinedFrame) error) *refiner {
	return &refiner{span: s, window: newWindow(s.options), emit: emit}
}

// add takes the next frame, and ignores one that the span does not look at.
func (r *refiner) add(ctx context.Context, frame refine.Frame) error {
	if frame.Number < r.span.from || frame.Number > r.span.to {
		return nil
	}
	if frames, options, full := r.window.add(frame); full {
		if err := r.follow(ctx, frames, options); err != nil {
			return err
		}
	}
	if frame.Number < r.span.to {
		return nil
	}
	last := r.window
	r.window = nil
	return r.follow(ctx, last.frames, last.options)
}

func (r *refiner) follow(ctx context.Context, frames []refine.Frame, options refine.Options) error {
	found, err := refine.Follow(ctx, frames, options)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return plan.BadInput{Err: fmt.Errorf("frames %d to %d: %w", options.First, options.Last, err)}
	}
	return r.span.emitWindow(found, options, r.emit)
}
