package export

import (
	"bytes"
	"image"
	"image/color"
	"image/png"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A maskEncoder makes masks: grey PNG files of the crop, white on the bubbles and black elsewhere.
type maskEncoder struct {
	mask       *image.Gray
	png        png.Encoder
	file       bytes.Buffer
	holdsBlank bool // file is a mask without bubbles, which the next empty frame can use again
}

func newMaskEncoder(crop image.Rectangle) *maskEncoder {
	return &maskEncoder{
		mask: image.NewGray(crop),
		png:  png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: new(singleBuffer)},
	}
}

// encode returns the mask of a frame's bubbles. The bytes are valid until the next call.
func (e *maskEncoder) encode(bubbles []table.Bubble) ([]byte, error) {
	blank := len(bubbles) == 0
	if blank && e.holdsBlank {
		return e.file.Bytes(), nil
	}
	clear(e.mask.Pix)
	for _, b := range bubbles {
		for _, run := range b.Outline().Pixels() {
			for x := run.X0; x < run.X1; x++ {
				e.mask.SetGray(x, run.Y, color.Gray{Y: 255})
			}
		}
	}
	e.file.Reset()
	if err := e.png.Encode(&e.file, e.mask); err != nil {
		return nil, err
	}
	e.holdsBlank = blank
	return e.file.Bytes(), nil
}

// singleBuffer lets a png.Encoder keep its compressor from one mask to the next.
type singleBuffer struct{ buffer *png.EncoderBuffer }

func (s *singleBuffer) Get() *png.EncoderBuffer  { return s.buffer }
func (s *singleBuffer) Put(b *png.EncoderBuffer) { s.buffer = b }
