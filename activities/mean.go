package activities

import (
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A meanImage is a weighted mean of images. It passes between stages as a TIFF file, which a user
// can open. The zero value is the mean of none.
type meanImage struct {
	sums   []float64
	width  int
	weight int
}

func (m *meanImage) add(next pipeline.Image, weight int) {
	if m.sums == nil {
		m.sums = make([]float64, len(next.Pix))
		m.width = next.Stride
	}
	m.weight += weight
	for i, v := range next.Pix {
		m.sums[i] += float64(float64(weight) * float64(v))
	}
}

// image returns the mean, which must be of at least one image.
func (m *meanImage) image() pipeline.Image {
	pixels := make([]float32, len(m.sums))
	for i, sum := range m.sums {
		pixels[i] = float32(sum / float64(m.weight))
	}
	return pipeline.Image{Pix: pixels, Stride: m.width, Rect: image.Rect(0, 0, m.width, len(pixels)/m.width)}
}

// write writes nothing for the mean of no images.
func (m *meanImage) write(w io.Writer) error {
	if m.weight == 0 {
		return nil
	}
	_, err := w.Write(imagefile.AppendTIFF(nil, m.image().Pix, m.width))
	return err
}
