package activities

import (
	"context"
	"fmt"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// combineStage takes the mean of all darks or flats from the means of their batches.
type combineStage struct {
	batches batchOutputs
	size    image.Point
}

func (j *job) gatherCombine(ctx context.Context) (stage, error) {
	batches, err := j.gatherBatchOutputs(ctx)
	if err != nil {
		return nil, err
	}
	images := j.part.Images
	if batches.total.FramesDone == 0 {
		err := fmt.Errorf("none of the images in %s can be read: %s", images.Location, batches.total.Failures[0])
		return nil, plan.BadInput{Err: err}
	}
	return combineStage{batches, images.Size}, nil
}

func (s combineStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	var mean meanImage
	for _, batch := range s.batches.outputs {
		if batch.framesDone == 0 {
			continue
		}
		ofBatch, err := t.readMean(ctx, batch.Object, image.Rectangle{Max: s.size})
		if err != nil {
			return journal.Receipt{}, err
		}
		mean.add(*ofBatch, batch.framesDone)
	}
	return s.batches.total, mean.write(w)
}
