// Package picture draws images and outlines for people to look at.
package picture

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// Orange and Sky stand out on grey, also to the colour-blind.
var (
	Orange = color.RGBA{255, 160, 0, 255}
	Sky    = color.RGBA{86, 200, 255, 255}
)

// Levels returns the values that should be shown as black and as white.
func Levels(p *imaging.Plane) (black, white float32) {
	var w imaging.Workspace
	black, white = w.Quantile(p, 0.002), w.Quantile(p, 0.9995)
	if black == white {
		return w.Range(p)
	}
	return black, white
}

// Grey returns a plane as a picture.
func Grey(p *imaging.Plane, black, white float32) *image.Gray {
	grey, scale := image.NewGray(p.Bounds()), 255/max(white-black, 1e-30)
	for y := range p.H {
		for x, v := range p.Row(y) {
			grey.Pix[y*grey.Stride+x] = uint8(min(max((v-black)*scale, 0), 255))
		}
	}
	return grey
}

// JPEG encodes a picture.
func JPEG(m image.Image, quality int) []byte {
	var b bytes.Buffer
	_ = jpeg.Encode(&b, m, &jpeg.Options{Quality: quality}) // a buffer takes everything
	return b.Bytes()
}

// A Canvas is a picture of a part of a raw frame, at any scale.
type Canvas struct {
	*image.RGBA
	part image.Rectangle
}

// NewCanvas copies a picture that shows the part of a raw frame.
func NewCanvas(m image.Image, part image.Rectangle) Canvas {
	c := Canvas{image.NewRGBA(image.Rectangle{Max: m.Bounds().Size()}), part}
	draw.Draw(c.RGBA, c.Rect, m, m.Bounds().Min, draw.Src)
	return c
}

// Outline draws a closed outline.
func (c Canvas) Outline(o shape.Outline, colour color.RGBA) {
	c.Path(shape.Outline{X: append(slices.Clip(o.X), o.X[0]), Y: append(slices.Clip(o.Y), o.Y[0])}, colour)
}

// Path draws a smooth line, about one and a half pixels wide, through points of the raw frame.
func (c Canvas) Path(o shape.Outline, colour color.RGBA) {
	at := func(i int) (x, y float64) {
		return (float64(o.X[i])-float64(c.part.Min.X)+0.5)*float64(c.Rect.Dx())/float64(c.part.Dx()) - 0.5,
			(float64(o.Y[i])-float64(c.part.Min.Y)+0.5)*float64(c.Rect.Dy())/float64(c.part.Dy()) - 0.5
	}
	cover := map[image.Point]float64{}
	for i := 1; i < len(o.X); i++ {
		x0, y0 := at(i - 1)
		x1, y1 := at(i)
		steps := math.Ceil(2*math.Hypot(x1-x0, y1-y0)) + 1
		for t := 0.0; t <= steps; t++ {
			x, y := x0+(x1-x0)*t/steps, y0+(y1-y0)*t/steps
			for k := range 9 {
				p := image.Pt(int(math.Round(x))+k%3-1, int(math.Round(y))+k/3-1)
				cover[p] = max(cover[p], min(1.25-math.Hypot(float64(p.X)-x, float64(p.Y)-y), 1))
			}
		}
	}
	for p, share := range cover {
		old := c.RGBAAt(p.X, p.Y)
		mix := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a))) }
		c.SetRGBA(p.X, p.Y, color.RGBA{mix(old.R, colour.R), mix(old.G, colour.G), mix(old.B, colour.B), 255})
	}
}
