package activities

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/pipeline"
)

// averageStage takes the mean of a batch of darks or flats. The mean is not cropped, so that every
// sequence and every crop can use it.
type averageStage struct {
	frames frameList
}

func (j *job) gatherAverage(ctx context.Context) (stage, error) {
	frames, err := j.gatherOwnFrames(ctx)
	return averageStage{frames}, err
}

func (s averageStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	mean, receipt, err := s.average(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	return receipt, writeMean(w, mean)
}

func (s averageStage) average(ctx context.Context, t tools) (mean pipeline.Image, receipt journal.Receipt, err error) {
	images := s.frames.source(t, frames.Whole(s.frames.size))
	count := func(frame frames.Frame) { t.count(&receipt, frame.Label, frame.Fault) }
	mean, exposures, err := frames.Average(ctx, images, numbersOf(s.frames.frames), count)
	if err == nil {
		receipt.Input = s.frames.inputFingerprint(t)
	}
	return mean, journal.Average.With(receipt, exposures), err
}

// writeMean writes a mean as a TIFF file, which a user can open. It writes nothing for the mean of no images.
func writeMean(w io.Writer, mean pipeline.Image) error {
	if mean.Rect.Empty() {
		return nil
	}
	_, err := w.Write(imagefile.AppendTIFF(nil, mean.Pix, mean.Stride))
	return err
}

// combineStage takes the mean of all darks or flats from the means of their batches. Only all batches
// together show which images do not belong with the rest, so a batch that has any is averaged again.
type combineStage struct {
	batches []journal.Detailed[[]beam.Exposure]
	// again has an element for each batch: the images that belong, or nil if all do.
	again   []*frameList
	warning warning.Warning // names the images that do not belong
}

func (j *job) gatherCombine(ctx context.Context) (stage, error) {
	batches, err := receiptsOf(ctx, j, journal.Average)
	if err != nil {
		return nil, err
	}
	if total := totalOf(batches); total.FramesDone == 0 {
		err := fmt.Errorf("none of the images in %s can be read: %s", j.part.Images.Location, total.Failures[0])
		return nil, plan.BadInput{Err: err}
	}
	s := combineStage{batches: batches, again: make([]*frameList, len(batches))}
	if j.part.Mean != plan.MeanFrame { // the frames of a body are the measurement itself
		err = j.leaveOutStrays(ctx, &s)
	}
	return s, err
}

// leaveOutStrays fills in the stage's fields again and warning.
func (j *job) leaveOutStrays(ctx context.Context, s *combineStage) error {
	var exposures []beam.Exposure
	for _, batch := range s.batches {
		exposures = append(exposures, batch.Details...)
	}
	strays := frames.FindStrays(j.part.Mean, exposures)
	isStray := func(e beam.Exposure) bool { return strays.Has(e.Number) }
	labels := map[int64]string{}
	for i, batch := range s.batches {
		if !slices.ContainsFunc(batch.Details, isStray) {
			continue
		}
		list, err := j.gatherFromBatches(ctx, i, i, frames.WholeFilm.Reads)
		if err != nil {
			return err
		}
		for _, frame := range list.frames {
			labels[frame.number] = frame.label
		}
		list.frames = slices.DeleteFunc(list.frames, func(frame namedFrame) bool { return strays.Has(frame.number) })
		s.again[i] = &list
	}
	var err error
	s.warning, err = strays.Explain(func(number int64) string { return labels[number] })
	if err != nil {
		return plan.BadInput{Err: fmt.Errorf("%s: %w", j.part.Images.Location, err)}
	}
	return nil
}

func (s combineStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	receipt := totalOf(s.batches)
	receipt.Warn(s.warning)
	var mean frames.Mean
	var stored recording.MeanReader
	for i, batch := range s.batches {
		switch {
		case s.again[i] != nil:
			ofBatch, again, err := averageStage{*s.again[i]}.average(ctx, t)
			if err != nil {
				return journal.Receipt{}, err
			}
			receipt.Provisional = receipt.Provisional || again.Provisional
			mean.Add(ofBatch, again.FramesDone)
		case batch.FramesDone > 0:
			ofBatch, err := stored.Read(ctx, t.objects, batch.Output)
			if err != nil {
				return journal.Receipt{}, err
			}
			mean.Add(ofBatch, batch.FramesDone)
		}
	}
	return receipt, writeMean(w, mean.Image())
}
