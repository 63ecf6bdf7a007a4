package pipeline

import (
	"fmt"
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// An Image is the part Rect of a raw frame. Its memory is laid out as in package image.
type Image struct {
	// Pix holds the pixels row by row from Rect.Min on, in the camera's counts or any other unit.
	Pix []float32
	// Stride counts the elements of Pix from one row to the next; at least Rect's width.
	Stride int
	// Rect is where the image lies in the raw frame, in pixels.
	Rect image.Rectangle
}

// Crop returns the part of m within r, sharing its pixels.
func (m Image) Crop(r image.Rectangle) Image {
	r = r.Intersect(m.Rect)
	if r.Empty() {
		return Image{}
	}
	offset := r.Min.Sub(m.Rect.Min)
	return Image{m.Pix[offset.Y*m.Stride+offset.X:], m.Stride, r}
}

// minSidePx is the least size that holds the smallest bubble and some background.
const minSidePx = 16

// view returns a plane that shares the image's pixels, for reading.
func (m Image) view() (imaging.Plane, error) {
	w, h := m.Rect.Dx(), m.Rect.Dy()
	if w < minSidePx || h < minSidePx {
		return imaging.Plane{}, fmt.Errorf("%d × %d pixels are too few: each side needs at least %d", w, h, minSidePx)
	}
	if m.Stride < w || len(m.Pix) < (h-1)*m.Stride+w {
		return imaging.Plane{}, fmt.Errorf(
			"%d values with a stride of %d do not make %d × %d pixels", len(m.Pix), m.Stride, w, h)
	}
	return imaging.View(m.Pix, m.Stride, m.Rect.Size()), nil
}

func (m Image) copyTo(dst *imaging.Plane) error {
	view, err := m.view()
	if err == nil {
		dst.Copy(&view)
	}
	return err
}
