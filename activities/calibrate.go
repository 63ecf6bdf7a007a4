package activities

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"io"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
)

// average takes the mean of a batch of darks or flats. It is not cropped, so
// that every sequence and every crop can use it.
func (j *job) average(ctx context.Context) (results.Receipt, error) {
	bench, giveBack := j.borrow()
	defer giveBack()
	batch, err := j.batch(ctx, &bench.reader)
	if err != nil {
		return results.Receipt{}, err
	}
	name := results.OutputName(j.Kind, ".tif", batch.fingerprint())
	receipt, found, err := j.find(ctx, name)
	if found || err != nil {
		return receipt, err
	}
	receipt.Input = batch.fingerprint()
	var sum mean
	err = batch.each(ctx, bench, image.Rectangle{Max: batch.from.Size}, func(frame source.Frame, m pipeline.Image, f fault) error {
		if f.count(&receipt, frame); f.Cause == "" {
			sum.add(m, 1)
		}
		j.progress(receipt.FramesDone + receipt.FramesFailed)
		return nil
	})
	if err != nil {
		return receipt, err
	}
	return receipt, j.folder.Keep(ctx, j.Task, name, &receipt, sum.write)
}

// combine takes the mean of the batches' means.
func (j *job) combine(ctx context.Context) (results.Receipt, error) {
	batches, total, err := j.firstStage(ctx)
	if err != nil {
		return results.Receipt{}, err
	}
	if total.FramesDone == 0 {
		return results.Receipt{}, plan.BadInput{Err: fmt.Errorf("none of the images in %s can be read: %s", j.part.Images.Location, total.Failures[0])}
	}
	return j.produce(ctx, results.OutputName(j.Kind, ".tif", batches, total), func(w io.Writer, r *results.Receipt) error {
		*r = total
		var sum mean
		for _, batch := range batches {
			if batch.Frames == 0 {
				continue
			}
			m, err := j.readMean(ctx, batch.Output, image.Rectangle{Max: j.part.Images.Size})
			if err != nil {
				return err
			}
			sum.add(*m, batch.Frames)
		}
		return sum.write(w)
	})
}

// A piece is the output of one batch, with the number of frames that went into it.
type piece struct {
	results.Output
	Frames int
}

// firstStage returns the outputs of the part's batches, and their receipts added up.
func (j *job) firstStage(ctx context.Context) (pieces []piece, total results.Receipt, err error) {
	var inputs []string
	for i := range j.part.Stages[0].Tasks {
		r, err := j.receipt(ctx, j.Part, j.part.Stages[0].Kind, i)
		if err != nil {
			return nil, total, err
		}
		pieces, inputs = append(pieces, piece{r.Output, r.FramesDone}), append(inputs, r.Input)
		total.Add(r.Tally)
	}
	total.Input = fingerprint.OfJSON(inputs)
	return pieces, total, nil
}

type mean struct {
	sums          []float64
	width, weight int
}

func (m *mean) add(image pipeline.Image, weight int) {
	if m.sums == nil {
		m.sums, m.width = make([]float64, len(image.Pix)), image.Stride
	}
	m.weight += weight
	for i, v := range image.Pix {
		m.sums[i] += float64(float64(weight) * float64(v))
	}
}

// write writes the mean as a TIFF file; nothing for the mean of nothing.
func (m *mean) write(w io.Writer) error {
	if m.weight == 0 {
		return nil
	}
	pixels := make([]float32, len(m.sums))
	for i, sum := range m.sums {
		pixels[i] = float32(sum / float64(m.weight))
	}
	_, err := w.Write(imagefile.AppendTIFF(nil, pixels, m.width))
	return err
}

func (j *job) readMean(ctx context.Context, o results.Output, crop image.Rectangle) (*pipeline.Image, error) {
	var file bytes.Buffer
	if err := j.folder.Copy(ctx, &file, o); err != nil {
		return nil, err
	}
	page, err := imagefile.FromBytes(file.Bytes()).Page(imagefile.Ref{})
	if err != nil {
		return nil, err
	}
	pixels, err := new(imagefile.Decoder).Decode(nil, page, crop)
	if err != nil {
		return nil, plan.BadInput{Err: err}
	}
	return &pipeline.Image{Pix: pixels, Stride: crop.Dx(), Rect: crop}, nil
}

// calibrationReceipts returns those of a sequence's mean "dark" and mean "flat", if it has them.
func (j *job) calibrationReceipts(ctx context.Context, sequence plan.Part) (map[string]results.Receipt, error) {
	receipts := map[string]results.Receipt{}
	for _, key := range []string{"dark", "flat"} {
		part, ok := sequence.Calibration[key]
		if !ok {
			continue
		}
		r, err := j.meanReceipt(ctx, key, part)
		if err != nil {
			return nil, err
		}
		receipts[key] = r
	}
	return receipts, nil
}

// calibration returns a fingerprint of a sequence's calibration, and a function that loads it.
func (j *job) calibration(ctx context.Context, sequence plan.Part) (string, func() (*pipeline.Calibration, error), error) {
	receipts, err := j.calibrationReceipts(ctx, sequence)
	s := sequence.Sequence
	fingerprint := fingerprint.OfJSON(receipts["dark"].Output.SHA256, receipts["flat"].Output.SHA256, s.Crop, s.Preprocess)
	load := func() (_ *pipeline.Calibration, err error) {
		means := map[string]*pipeline.Image{}
		for key, r := range receipts {
			if s.Crop.Rect().Empty() { // no frame can be read, and each will say why
				continue
			}
			if means[key], err = j.readMean(ctx, r.Output, s.Crop.Rect()); err != nil {
				return nil, fmt.Errorf("%s: %w", key, err)
			}
		}
		c, err := pipeline.NewCalibration(means["dark"], means["flat"], s.Preprocess)
		if err != nil {
			return nil, plan.BadInput{Err: err}
		}
		return c, nil
	}
	return fingerprint, func() (*pipeline.Calibration, error) { return j.calibrations.get(fingerprint, load) }, err
}

// calibrationWarning says which darks or flats were left out of a mean.
func calibrationWarning(key string, r results.Receipt) string {
	return fmt.Sprintf("%s: %d of %d images are left out of the mean (%s)", key, r.FramesFailed, r.FramesDone+r.FramesFailed, strings.Join(r.Failures, "; "))
}

// meanReceipt returns that of a part that averages images, or why there is none.
func (j *job) meanReceipt(ctx context.Context, key string, part int) (results.Receipt, error) {
	cause, err := j.folder.Failure(ctx, j.Run.ID, part)
	if err == nil && cause != "" {
		err = plan.BadInput{Err: fmt.Errorf("%s: %s", key, cause)}
	}
	if err != nil {
		return results.Receipt{}, err
	}
	return j.receipt(ctx, part, plan.Combine, 0)
}
