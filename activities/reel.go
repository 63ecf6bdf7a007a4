package activities

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A filmInput is the part of a detection's input that comes from the rest of the film.
type filmInput struct {
	options   film.Options
	stretches []learnedUpTo // those of the batch's frames, in order
	// leadIn is the frame before the batch, which glows into the batch's first. It has no row here.
	leadIn frameList
}

// A learnedUpTo is the output of the stage learn for the frames up to a number.
type learnedUpTo struct {
	last    int64
	learned sealed.Object
}

// gatherFilm returns what the film tells of a task's frames, and takes the lead-in out of them.
func (j *job) gatherFilm(ctx context.Context, own *frameList) (*filmInput, error) {
	input := &filmInput{options: j.filmGeometry(), leadIn: *own}
	input.leadIn.frames = nil
	if j.hasLeadIn() && j.task.Probe == nil {
		input.leadIn.frames, own.frames = own.frames[:1], own.frames[1:]
	}
	first := plan.SpanOf(j.part.Stretches, own.frames[0].number)
	last := plan.SpanOf(j.part.Stretches, own.frames[len(own.frames)-1].number)
	for i := first; i <= last; i++ {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Learn, i)
		if err != nil {
			return nil, err
		}
		input.stretches = append(input.stretches, learnedUpTo{j.part.Stretches[i].Last, receipt.Output})
	}
	return input, nil
}

// filmGeometry returns only the options that say where a film's pixels lie. The others reach later
// stages through what was learned, so changing them redoes no detection if that stays the same.
func (j *job) filmGeometry() film.Options {
	all := j.part.Sequence.FilmOptions()
	return film.Options{Crop: all.Crop, DiameterPx: all.DiameterPx}
}

// start readies the workspace's reel for a batch, and returns what the batch's stretches tell. It
// reports whether the lead-in failed for a cause outside its bytes.
func (f *filmInput) start(
	ctx context.Context, t tools, calibration calibrationInput, exposureShare float64,
) (known []*film.Knowledge, provisional bool, err error) {
	for _, stretch := range f.stretches {
		knowledge, err := readKnowledge(ctx, t, stretch.learned)
		if err != nil {
			return nil, false, err
		}
		known = append(known, knowledge)
	}
	reel := &t.workspace().reel
	reel.Start(f.options, exposureShare)
	if known[0].Afterglow == 0 {
		return known, false, nil
	}
	remember := func(number int64, corrected pipeline.Image) { reel.Remember(number, corrected.Pix, corrected.Stride) }
	provisional, err = measuredBatch{f.leadIn, calibration}.glance(ctx, t, remember)
	return known, provisional, err
}

// stretchOf returns the index of a frame's stretch.
func (f *filmInput) stretchOf(number int64) int {
	return slices.IndexFunc(f.stretches, func(s learnedUpTo) bool { return number <= s.last })
}
