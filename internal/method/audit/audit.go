// Package audit measures the accuracy of the method on a user's own film. It draws bubbles of known size, shape and
// path into excerpts of the raw frames, runs the method on those, and compares the rows with what it drew.
// docs/audit.md explains the figures.
//
// An audit has three steps. A Survey of the film's own rows gives the Design. Run tries one excerpt of the design,
// and the excerpts are independent. Conclude sums their trials up.
//
// The bubbles are bodies of package solid, and never the fit's own model, which would flatter the fit. All random
// numbers are seeded by the excerpt's index. Places are those of package steps: pixels of the upright crop.
package audit

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Film is a sequence's frames, and how they were measured.
type Film struct {
	Source      frames.Source         // gives raw frames, in the settings' view
	Dark        *pipeline.Image       // the mean dark in that view; nil if there is none
	Calibration *pipeline.Calibration // nil without darks and flats
	Settings    steps.Settings
	Detector    *steps.Detector // lends its memory
}

// measure runs the method on an excerpt's frames from a source. The response is as in steps.Excerpt.
func (f Film) measure(
	ctx context.Context, source frames.Source, e Excerpt, response model.Response,
) (*steps.Result, error) {
	return steps.RunExcerpt(ctx, steps.Excerpt{
		Source:      source,
		Numbers:     e.Numbers(),
		Calibration: f.Calibration,
		Response:    response,
		Detector:    f.Detector,
	}, f.Settings)
}

// An Outcome is what has become of the bubbles that were drawn into one excerpt.
type Outcome struct {
	Trials   []Trial
	Specimen *Specimen // nil if no drawn bubble came wholly into view
	// Provisional is set if a frame failed that was sound when the film was measured.
	Provisional bool
}

// Run draws the bubbles of one of a design's excerpts, and measures them.
func Run(ctx context.Context, f Film, d Design, index int) (Outcome, error) {
	excerpt := d.Excerpts[index]
	if len(excerpt) == 0 {
		return Outcome{}, nil
	}
	liquid, err := measureLiquid(ctx, f, excerpt, d.Template)
	if err != nil {
		return Outcome{}, err
	}
	scene := newScene(d, index, f.Settings)
	injected := inject(f.Source, scene, liquid)
	found, err := f.measure(ctx, injected, excerpt, d.Template.Response)
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Trials: scene.compare(found.Tracks)}
	outcome.Provisional = slices.ContainsFunc(found.Frames, hasFailed)
	outcome.Specimen, err = scene.specimen(ctx, f, injected)
	return outcome, err
}

func hasFailed(row table.Frame) bool { return row.Status == table.StatusFailed }
