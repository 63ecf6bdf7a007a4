package view

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A place is in the page's coordinates; see the package's comment.
type place struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// halfPixel lies between a pixel's centre, which the tables count from, and its corner.
const halfPixel = 0.5

// placeOf returns the place of a point in the tables' pixels.
func (s *sequence) placeOf(storedX, storedY float64) place {
	const steps = 100 // in a pixel: finer than any zoom shows, and short in JSON
	view := s.View()
	x, y := view.ToUpright(storedX, storedY)
	corner := view.Upright().Min
	return place{
		X: math.Round((x-float64(corner.X)+halfPixel)*steps) / steps,
		Y: math.Round((y-float64(corner.Y)+halfPixel)*steps) / steps,
	}
}

func (s *sequence) outlineOf(shape table.Shape) []place {
	outline := make([]place, len(shape.ContourXPx))
	for i := range outline {
		outline[i] = s.placeOf(float64(shape.ContourXPx[i]), float64(shape.ContourYPx[i]))
	}
	return outline
}

// toStored returns the matrix that undoes placeOf: the steps for one pixel to the right and for one
// down, and the crop's corner.
func (s *sequence) toStored() [6]float64 {
	view := s.View()
	corner := view.Upright().Min
	left, top := float64(corner.X)-halfPixel, float64(corner.Y)-halfPixel
	x, y := view.ToStored(left, top)
	rightX, rightY := view.ToStored(left+1, top)
	downX, downY := view.ToStored(left, top+1)
	return [6]float64{rightX - x, rightY - y, downX - x, downY - y, x, y}
}
