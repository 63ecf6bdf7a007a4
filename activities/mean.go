package activities

import (
	"bytes"
	"context"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A meanImage is a weighted mean of images. It passes between stages as a TIFF file, which a user
// can open. The zero value is the mean of none.
type meanImage struct {
	sums   []float64
	width  int
	weight int
}

func (m *meanImage) add(image pipeline.Image, weight int) {
	if m.sums == nil {
		m.sums = make([]float64, len(image.Pix))
		m.width = image.Stride
	}
	m.weight += weight
	for i, v := range image.Pix {
		m.sums[i] += float64(float64(weight) * float64(v))
	}
}

// write writes nothing for the mean of no images.
func (m *meanImage) write(w io.Writer) error {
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

// readMean returns the part crop of a meanImage that was written.
func (t tools) readMean(ctx context.Context, mean sealed.Object, crop image.Rectangle) (*pipeline.Image, error) {
	var file bytes.Buffer
	if err := t.objects.Copy(ctx, &file, mean); err != nil {
		return nil, err
	}
	page, err := imagefile.FromBytes(file.Bytes()).Page(imagefile.Ref{})
	if err != nil {
		return nil, err
	}
	pixels, err := new(imagefile.Decoder).Decode(nil, page, crop)
	if err != nil { // the file is whole, so the crop does not fit it
		return nil, plan.BadInput{Err: err}
	}
	return &pipeline.Image{Pix: pixels, Stride: crop.Dx(), Rect: crop}, nil
}
