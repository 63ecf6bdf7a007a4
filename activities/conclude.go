package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// concludeStage does steps.Conclude on the outputs of the stage refine. Its output has a
// steps.ConcludedFrame for each frame, and its receipt has the film's summary.
type concludeStage struct {
	merged      sealed.Object
	findings    []film.Findings // of each background range
	backgrounds []storedBackground
	refined     []sealed.Object
	provisional bool // a task of the stage learn lacked a frame that it may get next time
	given       census.Given
	finishing   steps.Finishing
}

func (j *job) gatherConclude(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	if err != nil {
		return nil, err
	}
	s := concludeStage{merged: merged, given: j.settings().ForConclusion(j.part.Images.Count)}
	s.finishing = j.settings().ForFinishing(j.part.Sequence.Edits)
	if s.given.Vessel.Reading, err = j.gaugeReading(ctx); err != nil {
		return nil, err
	}
	learned, err := receiptsOf(ctx, j, journal.Learn)
	if err != nil {
		return nil, err
	}
	for i, receipt := range learned {
		s.findings = append(s.findings, receipt.Details)
		s.backgrounds = append(s.backgrounds, storedBackground{j.part.BackgroundRanges[i].Last, receipt.Output})
		s.provisional = s.provisional || receipt.Provisional
	}
	refined, err := receiptsOf(ctx, j, journal.Refine)
	s.refined = outputsOf(refined)
	return s, err
}

func (s concludeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	input := steps.Conclusion{
		Given:     s.given,
		Frames:    rowsOf[table.Frame](ctx, t.objects, s.merged),
		Followed:  rowsOf[steps.FollowedFrame](ctx, t.objects, s.refined...),
		Openings:  rowsOf[steps.Opening](ctx, t.objects, s.refined...),
		Finishing: s.finishing,
	}
	for i, stored := range s.backgrounds {
		scenery := func() (*film.Scenery, error) {
			known, err := recording.ReadBackground(ctx, t.objects, stored.output)
			return known.Scenery, err
		}
		learned := steps.Learned{Last: stored.last, Findings: s.findings[i], Scenery: scenery}
		input.Learned = append(input.Learned, learned)
	}
	receipt, err := writeConcluded(w, func(emit func(steps.ConcludedFrame) error) (steps.Concluded, error) {
		return steps.Conclude(input, emit)
	})
	receipt.Provisional = s.provisional
	return receipt, err
}

// writeConcluded writes the rows of a sequence's last step, and returns its receipt.
func writeConcluded(
	w io.Writer, step func(emit func(steps.ConcludedFrame) error) (steps.Concluded, error),
) (receipt journal.Receipt, err error) {
	err = columnar.WriteStream(w, func(emit func(steps.ConcludedFrame) error) error {
		done, err := step(emit)
		receipt.Bubbles = -done.Dropped // a sequence's tallies are added up, and that of merge has counted them
		receipt = journal.Conclude.With(receipt, done.Summary)
		receipt.Warn(done.Warnings...)
		return err
	})
	return receipt, err
}

// trackStage does steps.Link, under the method mrif. Its output is like that of a concludeStage.
type trackStage struct {
	merged  sealed.Object
	linking steps.Linking
}

func (j *job) gatherTrack(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	return trackStage{merged, j.settings().ForLinking(j.part.Sequence.Edits)}, err
}

func (s trackStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	return writeConcluded(w, func(emit func(steps.ConcludedFrame) error) (steps.Concluded, error) {
		return steps.Link(s.linking, rowsOf[steps.DetectedFrame](ctx, t.objects, s.merged), emit)
	})
}
