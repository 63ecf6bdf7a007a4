// Package picture draws images and outlines for people to look at.
package picture

import (
	"bytes"
	"image"
	"image/jpeg"

	"golang.org/x/image/draw"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

const (
	// The quantiles that are shown as black and as white. They leave out stray pixels, which would
	// flatten the rest. Fewer are cut at the bright end, where the bubbles are.
	blackQuantile = 0.002
	whiteQuantile = 0.9995

	// leastRange keeps the scale of a flat plane finite in float32.
	leastRange = 1e-30

	maxGrey = 255
)

// Levels returns the values that should be shown as black and as white.
func Levels(p *imaging.Plane) (black, white float32) {
	var w imaging.Workspace
	black = w.Quantile(p, blackQuantile)
	white = w.Quantile(p, whiteQuantile)
	if black == white { // as in a mask with very few pixels set
		return p.Range()
	}
	return black, white
}

// WhiteForLiquid lowers the white level of a frame to what bubbles need. Walls and air are
// far brighter, and would leave the liquid nearly black.
func WhiteForLiquid(frame *imaging.Plane, black, white float32) float32 {
	const (
		bubbleContrast = 0.5 // more than a large bubble adds to the liquid's level, as a share of it
		noiseRoom      = 1.5 // the grey levels above the liquid's over those below it, in a noisy frame
	)
	liquid := new(imaging.Workspace).FiniteMedian(frame)
	room := max(bubbleContrast*liquid, noiseRoom*(liquid-black))
	if room <= 0 { // the frame has no level and no noise to go by
		return white
	}
	return min(white, liquid+room)
}

// Grey returns a plane as a picture. Values beyond black and white are clipped.
func Grey(p *imaging.Plane, black, white float32) *image.Gray {
	grey := image.NewGray(p.Bounds())
	scale := maxGrey / max(white-black, leastRange)
	for y := range p.H {
		for x, v := range p.Row(y) {
			level := (v - black) * scale
			grey.Pix[y*grey.Stride+x] = uint8(min(max(level, 0), maxGrey))
		}
	}
	return grey
}

// JPEG encodes a picture, with a quality from 1 to 100.
func JPEG(m image.Image, quality int) []byte {
	var b bytes.Buffer
	_ = jpeg.Encode(&b, m, &jpeg.Options{Quality: quality}) // writing to a buffer cannot fail
	return b.Bytes()
}

// Resize scales a picture to a size of at least one pixel. Each pixel comes from the nearest four.
func Resize(m image.Image, size image.Point) image.Image {
	resized := image.NewRGBA(image.Rect(0, 0, max(size.X, 1), max(size.Y, 1)))
	draw.ApproxBiLinear.Scale(resized, resized.Rect, m, m.Bounds(), draw.Src, nil)
	return resized
}
