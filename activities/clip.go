package activities

import (
	"context"
	"encoding/json"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// clipStage keeps small pictures of some frames, so that the report can be drawn without the raw
// ones. Its output is a report.Clip as JSON, which is part of the stored format.
type clipStage struct {
	batch measuredBatch
	// learned is what the stretch of the first frame has told; zero under the method mrif.
	learned sealed.Object
	options film.Options
}

func (j *job) gatherClip(ctx context.Context) (stage, error) {
	numbers, err := j.chooseClip(ctx)
	if err != nil || len(numbers) == 0 {
		return clipStage{}, err
	}
	var s clipStage
	if j.part.Stretches != nil {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Learn, plan.SpanOf(j.part.Stretches, numbers[0]))
		if err != nil {
			return nil, err
		}
		s.learned, s.options = receipt.Output, j.filmGeometry()
	}
	s.batch.calibration, err = j.gatherCalibration(ctx)
	if err != nil {
		return nil, err
	}
	s.batch.frames, err = j.gatherFrames(ctx, numbers)
	return s, err
}

func (s clipStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	clip := report.Clip{OfLiquid: true}
	// The frames were sound at their detection. If one is not now, the report does without it.
	provisional, err := s.batch.glance(ctx, t, func(number int64, corrected pipeline.Image) {
		clip.Add(number, corrected.Pix, corrected.Stride, corrected.Rect)
	})
	if err != nil {
		return journal.Receipt{}, err
	}
	if err := s.addBackground(ctx, t, &clip); err != nil {
		return journal.Receipt{}, err
	}
	return journal.Receipt{Tally: journal.Tally{Provisional: provisional}}, json.NewEncoder(w).Encode(&clip)
}

func (s clipStage) addBackground(ctx context.Context, t tools, clip *report.Clip) error {
	if s.learned == (sealed.Object{}) {
		return nil
	}
	known, err := readKnowledge(ctx, t, s.learned)
	if err != nil || known.Background == nil {
		return err
	}
	noise, grid := known.RelativeNoise(), s.options.Grid()
	part := image.Rectangle{Max: noise.Bounds().Max.Mul(grid.Bin)}.Add(grid.Origin)
	clip.SetBackground(known.Background, func(x, y int) bool { return noise.At(x, y) == 0 }, part)
	return nil
}

// An excerpt is readable frames that follow each other.
type excerpt struct {
	numbers []int64
	bubbles int
}

// chooseClip returns the numbers of an excerpt with bubbles: the last that is centred before the
// middle of the sequence, or else the first after it. Without any bubbles, it is the first excerpt.
func (j *job) chooseClip(ctx context.Context) ([]int64, error) {
	merged, err := j.run.Receipt(ctx, j.task.Part, plan.Merge, 0)
	if err != nil {
		return nil, err
	}
	var chosen, current excerpt
	seen := 0
	endExcerpt := func() {
		beforeMiddle := seen <= (merged.FramesDone+report.ClipFrames)/2
		asLong := len(current.numbers) >= len(chosen.numbers)
		if chosen.numbers == nil || current.bubbles > 0 && asLong && (beforeMiddle || chosen.bubbles == 0) {
			chosen = current
		}
		current = excerpt{}
	}
	err = eachRow(ctx, j.folder.Objects(), merged.Output, func(row table.Frame) error {
		if row.Status != table.StatusOK {
			return nil
		}
		seen++
		current.numbers = append(current.numbers, row.Frame)
		current.bubbles += int(*row.Bubbles)
		if len(current.numbers) == report.ClipFrames {
			endExcerpt()
		}
		return nil
	})
	endExcerpt()
	return chosen.numbers, err
}
