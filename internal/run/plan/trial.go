package plan

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
)

// This file plans a small share of a run, whose costs tell those of the whole.

const (
	// maxTried bounds the excerpts among sequences that are alike, and with them a trial's time.
	maxTried = 8
	// triedImages is so many darks or flats that they cost what a batch does, and disagree only if their
	// set does.
	triedImages = frames.AverageBatch
	// An excerpt under the method mrif, whose frames are costly and stand alone, has as many frames as a
	// clip. On S3 it has fewer, since three stages fetch each frame.
	excerptFrames, remoteExcerptFrames = 32, 6
)

// A Trial is a plan whose parts are excerpts of those of a whole plan.
type Trial struct {
	*Plan
	// Models gives, for each part of the whole plan, the trial's parts that stand for it.
	Models [][]int
}

// Trial returns a trial that has work for so many jobs, if the plan has. The plan needs its Lists.
func (p *Plan) Trial(jobs int) (*Trial, error) {
	small := &planner{Plan: Plan{Algorithm: Algorithm, Campaign: p.Campaign, Purpose: p.Purpose}}
	small.Lists = map[string][]byte{}
	t := &Trial{Plan: &small.Plan, Models: make([][]int, len(p.Parts))}
	standIns := p.standIns()
	excerpts := 1 // of each sequence that is tried
	if len(standIns) == 1 {
		excerpts = jobs
	}
	for i, part := range p.Parts {
		standIn, isSequence := standIns[i]
		if isSequence && standIn != i {
			t.Models[i] = t.Models[standIn]
			continue
		}
		first := len(t.Parts)
		var err error
		switch part.Phase {
		case Calibrating:
			err = small.addSample(p, part)
		case Detecting:
			part.Calibration = t.modelsOf(part.Calibration)
			err = small.addExcerpts(p, part, excerpts)
		default:
			small.Parts = append(small.Parts, part)
		}
		if err != nil {
			return nil, err
		}
		for model := first; model < len(t.Parts); model++ {
			t.Models[i] = append(t.Models[i], model)
		}
	}
	return t, nil
}

// modelsOf returns a sequence's Calibration with the indices of the trial's parts.
func (t *Trial) modelsOf(calibration map[string]int) map[string]int {
	models := map[string]int{}
	for mean, part := range calibration {
		models[mean] = t.Models[part][0]
	}
	return models
}

// standIns gives each sequence's part the one that is tried for it: itself, or an earlier one with the
// same method, the same size of crop, the same darks and flats, and likewise a gauge or none.
func (p *Plan) standIns() map[int]int {
	alike := map[string][]int{}
	for i, part := range p.Parts {
		if s := part.Sequence; s != nil {
			key := fingerprint.OfJSON(s.Method, s.Crop.Rect().Size(), part.Calibration, part.Tasks(Gauge))
			alike[key] = append(alike[key], i)
		}
	}
	standIns := map[int]int{}
	for _, parts := range alike {
		for group := range slices.Chunk(parts, (len(parts)+maxTried-1)/maxTried) {
			for _, part := range group {
				standIns[part] = group[0]
			}
		}
	}
	return standIns
}

// Batches yields those of one of the plan's parts. The plan needs its Lists.
func (p *Plan) Batches(images *Images) iter.Seq2[[]source.Frame, error] {
	return p.batchesFrom(images, 0)
}

func (p *Plan) batchesFrom(images *Images, first int) iter.Seq2[[]source.Frame, error] {
	return func(yield func([]source.Frame, error) bool) {
		skipped := first % images.BatchesPerList
		for _, list := range images.Lists[first/images.BatchesPerList:] {
			batches, err := UnpackList(p.Lists[list])
			if err != nil {
				yield(nil, err)
				return
			}
			for _, batch := range batches[skipped:] {
				if !yield(batch, nil) {
					return
				}
			}
			skipped = 0
		}
	}
}

// addSample adds a part with some of the images of a whole plan's darks or flats, spread over the set.
func (p *planner) addSample(whole *Plan, part Part) error {
	step := int64(part.Images.Count+triedImages-1) / triedImages
	var sample []source.Frame
	isSkipped := func(frame source.Frame) bool { return frame.Number%step != 0 } // a number is a place here
	for batch, err := range whole.Batches(part.Images) {
		if err != nil {
			return err
		}
		sample = append(sample, slices.DeleteFunc(batch, isSkipped)...)
	}
	return p.addShare(part, sample, frames.AverageBatch*int(step))
}

// addExcerpts adds parts with frames in a row of a whole plan's sequence, up to so many, spread over the
// film. Under the method fit, each is a tracking range.
func (p *planner) addExcerpts(whole *Plan, part Part, most int) error {
	count := min(most, cmp.Or(len(part.TrackingRanges), part.Images.Batches))
	for i := range count {
		place := (float64(i) + 0.5) / float64(count) // the middle of its share of the film
		frames, err := whole.excerpt(part, place)
		if err != nil {
			return err
		}
		sequence := *part.Sequence
		sequence.Name = fmt.Sprint(len(p.Parts)) // the tables need a name for each excerpt
		share := part
		share.Sequence = &sequence
		if err := p.addShare(share, frames, min(sequence.BatchFrames, maxBatch)); err != nil {
			return err
		}
	}
	return nil
}

// excerpt returns frames in a row at a place in a part's film, which is a share of its length.
func (p *Plan) excerpt(part Part, place float64) (files []source.Frame, err error) {
	images := part.Images
	chosen := TaskRange{Range: frames.WholeFilm, FirstBatch: int(place * float64(images.Batches))}
	most := excerptFrames
	switch {
	case part.TrackingRanges != nil:
		chosen, most = part.TrackingRanges[int(place*float64(len(part.TrackingRanges)))], images.Count
	case storepath.IsRemote(images.Location):
		most = remoteExcerptFrames
	}
	for batch, err := range p.batchesFrom(images, chosen.FirstBatch) {
		if err != nil {
			return nil, err
		}
		for _, frame := range batch {
			if frame.Number > chosen.Last || len(files) == most {
				return files, nil
			}
			if frame.Number >= chosen.First {
				files = append(files, frame)
			}
		}
	}
	return files, nil
}

// addShare adds a part like one of a whole plan, with only some of its frames.
func (p *planner) addShare(part Part, files []source.Frame, batchFrames int) error {
	images := part.Images
	set := &source.Set{Location: storepath.Unescape(images.Location), Frames: files}
	set.Size, set.Decoding = images.Size, images.Decoding
	var kinds []Kind
	for _, stage := range part.Stages {
		kinds = append(kinds, stage.Kind)
	}
	part.Stages, part.BackgroundRanges, part.TrackingRanges = nil, nil, nil
	return p.addPart(part, set, batchFrames, kinds)
}
