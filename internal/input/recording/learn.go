package recording

import (
	"context"
	"fmt"

	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Learn returns what a run learns from the range of one of the film's frames.
func (r *Recording) Learn(
	ctx context.Context, calibration *pipeline.Calibration, number int64,
) (*film.Background, error) {
	numbers := source.NumbersOf(r.Sets.Frames.Frames)
	ranges := steps.BackgroundRanges(numbers, numbers[0])
	own := ranges[frames.IndexOf(ranges, number)]
	correction := frames.Correction{Calibration: calibration, Settings: r.Preprocess}
	corrected := frames.Corrected(r.source(nil), correction, new(pipeline.Detector))
	learned, _, err := steps.Learn(ctx, corrected, own.Among(numbers), r.Steps().ForLearning())
	return learned, err
}

// Prepare starts a detector, and shows it the lead-in of one of the film's frames, as a run does.
// learned is what Learn gives for that frame; nil under the method mrif.
func (r *Recording) Prepare(
	ctx context.Context, d *steps.Detector, calibration *pipeline.Calibration, number int64, learned *film.Background,
) error {
	d.Start(r.Steps().ForDetection(), calibration)
	i, _ := r.Sets.Frames.IndexOf(number)
	leadIn := r.Sets.Frames.Frames[max(i-steps.LeadIn(r.Method), 0):i]
	return r.source(nil).Each(ctx, source.NumbersOf(leadIn), func(frame frames.Frame) error {
		_ = d.Remember(frame, number, learned) // the detector does without a frame that fails
		return nil
	})
}

// ExplainAveraged is the most darks or flats that an Explainer averages. So many add little noise, and are
// read in a moment.
const ExplainAveraged = 16

// An Explainer takes one frame through the detection, under one set of settings after another. It learns
// the background again only if a setting that decides it has changed. The zero value is ready.
type Explainer struct {
	key     learningKey
	learned *film.Background // under that key; nil until something is learned
}

// learningKey is all that Recording.Learn depends on.
type learningKey struct {
	number     int64
	request    source.Request
	view       orient.View
	preprocess pipeline.PreprocessSettings
	options    film.Options
}

// Explain returns the pictures of each stage of a frame's detection.
func (e *Explainer) Explain(ctx context.Context, r *Recording, number int64) ([]pipeline.Stage, error) {
	frame, err := r.Read(ctx, number, "")
	if err != nil {
		return nil, err
	}
	calibration, err := r.Calibration(ctx, ExplainAveraged)
	if err != nil {
		return nil, err
	}
	learned, err := e.learn(ctx, r, calibration, number)
	if err != nil {
		return nil, err
	}
	var detector steps.Detector
	if err := r.Prepare(ctx, &detector, calibration, number, learned); err != nil {
		return nil, err
	}
	stages, err := detector.Explain(frame, learned)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", frame.Label, err)
	}
	return stages, nil
}

// learn returns nil under the method mrif.
func (e *Explainer) learn(
	ctx context.Context, r *Recording, calibration *pipeline.Calibration, number int64,
) (learned *film.Background, err error) {
	if r.Method != pipeline.MethodFit {
		return nil, nil
	}
	key := learningKey{number, r.Request(), r.View(), r.Preprocess, r.Steps().ForLearning()}
	if e.learned == nil || key != e.key {
		e.key = key
		e.learned, err = r.Learn(ctx, calibration, number)
	}
	return e.learned, err
}
