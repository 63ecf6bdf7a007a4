package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// concludeStage does steps.Conclude on the outputs of the stage refine. Its output is that of writeConcluded.
type concludeStage struct {
	merged             sealed.Object
	learned            []learnedRange
	followed, openings []sealed.Object
	provisional        bool // a task of the stage learn lacked a frame that it may get next time
	given              census.Given
	finishing          steps.Finishing
}

// A learnedRange is what the stage learn has found in the frames up to a number.
type learnedRange struct {
	last     int64
	findings film.Findings
	scenery  []sealed.Object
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
	s.provisional = totalOf(learned).Provisional
	for i, receipt := range learned {
		scenery := receipt.Output.Sections(receipt.Details.Scenery)
		s.learned = append(s.learned, learnedRange{j.part.BackgroundRanges[i].Last, receipt.Details.Findings, scenery})
	}
	refined, err := receiptsOf(ctx, j, journal.Refine)
	for _, receipt := range refined {
		s.followed = append(s.followed, receipt.Output.Sections(receipt.Details.Followed)...)
		s.openings = append(s.openings, receipt.Output.Sections(receipt.Details.Openings)...)
	}
	return s, err
}

func (s concludeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	input := steps.Conclusion{
		Given:     s.given,
		Frames:    rowsOf[table.Frame](ctx, t.objects, s.merged),
		Followed:  rowsOf[steps.FollowedFrame](ctx, t.objects, s.followed...),
		Openings:  rowsOf[steps.Opening](ctx, t.objects, s.openings...),
		Finishing: s.finishing,
	}
	for _, own := range s.learned {
		scenery := func() (scenery *film.Scenery, err error) {
			err = rowsOf[film.Scenery](ctx, t.objects, own.scenery...)(func(row film.Scenery) error {
				scenery = &row
				return nil
			})
			return scenery, err
		}
		input.Learned = append(input.Learned, steps.Learned{Last: own.last, Findings: own.findings, Scenery: scenery})
	}
	receipt, err := writeConcluded(w, func(emit func(steps.ConcludedFrame) error) (steps.Concluded, error) {
		return steps.Conclude(input, emit)
	})
	receipt.Provisional = s.provisional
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
