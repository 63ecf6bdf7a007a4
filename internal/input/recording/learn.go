package recording

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Learn returns what a run learns from the range of one of the film's frames.
func (r *Recording) Learn(
	ctx context.Context, calibration *pipeline.Calibration, number int64,
) (*film.Background, error) {
	numbers := source.NumbersOf(r.Sets.Frames.Frames)
	ranges := steps.BackgroundRanges(numbers)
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
