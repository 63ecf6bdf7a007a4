package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/journal"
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
	receipt.Input = s.frames.inputFingerprint()
	images := s.frames.source(t, frames.Whole(s.frames.size))
	count := func(frame frames.Frame) { t.count(&receipt, frame.Label, frame.Fault) }
	mean, exposures, err := frames.Average(ctx, images, numbersOf(s.frames.frames), count)
	receipt.Exposures = exposures
	return mean, receipt, err
}

// writeMean writes a mean as a TIFF file, which a user can open. It writes nothing for the mean of no images.
func writeMean(w io.Writer, mean pipeline.Image) error {
	if mean.Rect.Empty() {
		return nil
	}
	_, err := w.Write(imagefile.AppendTIFF(nil, mean.Pix, mean.Stride))
	return err
}
