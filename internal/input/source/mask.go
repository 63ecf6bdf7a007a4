package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Mask says in which pixels of the stored frame bubbles are looked for. It is a PNG file of one bit a pixel, which is
// small enough for a plan to carry. A nil Mask leaves out nothing.
type Mask []byte

// Image returns 1 where bubbles are looked for, and else 0. That of a nil Mask is the zero Image.
func (m Mask) Image() (pipeline.Image, error) {
	if len(m) == 0 {
		return pipeline.Image{}, nil
	}
	return decodePNG(bytes.NewReader(m))
}

// readMask reads a PNG, TIFF or FITS image that has the frames' size. Its values count as they are stored, whatever
// colours a viewer gives them. An empty location gives nil, and so do frames of which none can be read.
func readMask(ctx context.Context, open storeio.Opener, location string, frameSize image.Point) (Mask, error) {
	if location == "" || frameSize.X == 0 {
		return nil, nil
	}
	folder, name := storepath.Split(location)
	store, err := open(folder)
	if err != nil {
		return nil, err
	}
	info, err := store.Stat(ctx, name)
	if errors.Is(err, fs.ErrNotExist) || info.IsFolder {
		return nil, fmt.Errorf("there is no file %s; name one PNG, TIFF or FITS image", location)
	}
	if err != nil {
		return nil, err
	}
	values, err := decodeMask(storeio.ReaderAt(ctx, store, info), info.Name, frameSize)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	bits := image.NewPaletted(values.Rect, color.Palette{color.Black, color.White})
	for i, value := range values.Pix {
		if value > 0 || value < 0 { // and not NaN, by which ImageJ marks a background
			bits.Pix[i] = 1
		}
	}
	var file bytes.Buffer
	err = png.Encode(&file, bits)
	return file.Bytes(), err
}

// decodeMask refuses an image of another size before it decodes any pixel.
func decodeMask(file *io.SectionReader, name string, frameSize image.Point) (pipeline.Image, error) {
	checkSize := func(width, height int) error {
		if image.Pt(width, height) == frameSize {
			return nil
		}
		return fmt.Errorf("the image has %d × %d pixels, and the frames %d × %d; draw the mask on a whole stored frame",
			width, height, frameSize.X, frameSize.Y)
	}
	if strings.EqualFold(path.Ext(name), ".png") {
		header, err := png.DecodeConfig(io.NewSectionReader(file, 0, file.Size()))
		if err == nil {
			err = checkSize(header.Width, header.Height)
		}
		if err != nil {
			return pipeline.Image{}, err
		}
		return decodePNG(file)
	}
	page, err := imagefile.FromReader(file, file.Size()).Page(imagefile.Ref{})
	if err == nil {
		err = checkSize(page.Width, page.Height)
	}
	if err != nil {
		return pipeline.Image{}, err
	}
	pixels, err := new(imagefile.Decoder).Decode(nil, page, page.Bounds())
	return pipeline.Image{Pix: pixels, Stride: page.Width, Rect: page.Bounds()}, err
}

// decodePNG returns 0 for a pixel that is black or transparent, and else 1.
func decodePNG(file io.Reader) (pipeline.Image, error) {
	decoded, err := png.Decode(file)
	if err != nil {
		return pipeline.Image{}, err
	}
	bounds := decoded.Bounds()
	values := pipeline.Image{Pix: make([]float32, bounds.Dx()*bounds.Dy()), Stride: bounds.Dx(), Rect: bounds}
	for i := range values.Pix {
		if r, g, b, _ := decoded.At(i%values.Stride, i/values.Stride).RGBA(); r|g|b != 0 {
			values.Pix[i] = 1
		}
	}
	return values, nil
}
