package activities

import (
	"context"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/run/journal"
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
	receipt := journal.Receipt{Input: s.frames.inputFingerprint()}
	var mean meanImage
	err := t.eachFrame(ctx, s.frames, image.Rectangle{Max: s.frames.size}, func(frame readFrame) error {
		if !frame.failure.failed() {
			mean.add(frame.pixels, 1)
		}
		receipt.Add(frame.tally(frame.failure))
		t.progress(receipt.Total())
		return nil
	})
	if err != nil {
		return journal.Receipt{}, err
	}
	return receipt, mean.write(w)
}
