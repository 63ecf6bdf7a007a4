package activities

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// A filmInput is the part of a detection's input that comes from the rest of the film.
type filmInput struct {
	options   film.Options
	stretches []learnedUpTo // those of the batch's frames, in order
}

// A learnedUpTo is the output of the stage learn for the frames up to a number.
type learnedUpTo struct {
	last    int64
	learned sealed.Object
}

// gatherFilm returns what the film tells of a task's frames.
func (j *job) gatherFilm(ctx context.Context, own frameList) (*filmInput, error) {
	input := &filmInput{options: j.filmGeometry()}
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

// knownStretches holds what one stretch tells at a time, since a leg has many.
type knownStretches struct {
	input *filmInput // nil under the method mrif
	tools tools

	known *film.Knowledge
	last  int64 // the last frame that known is for
}

// of returns what the stretch of a frame tells; nil under the method mrif. The numbers must not fall.
func (k *knownStretches) of(ctx context.Context, number int64) (*film.Knowledge, error) {
	if k.input == nil || k.known != nil && number <= k.last {
		return k.known, nil
	}
	stretches := k.input.stretches
	stretch := stretches[slices.IndexFunc(stretches, func(s learnedUpTo) bool { return number <= s.last })]
	known, err := readKnowledge(ctx, k.tools, stretch.learned)
	if err != nil {
		return nil, err
	}
	k.known, k.last = known, stretch.last
	return known, nil
}
