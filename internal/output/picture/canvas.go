package picture

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// Orange, Sky and Pink stand out on grey, also to the colour-blind.
var (
	Orange = color.RGBA{255, 160, 0, 255}
	Sky    = color.RGBA{86, 200, 255, 255}
	Pink   = color.RGBA{255, 90, 190, 255}
)

const (
	// penRadiusPx is where a line has faded to nothing. It fades over one pixel, so the line looks 1.5 px
	// wide: enough to see, without hiding the edge under it.
	penRadiusPx = 1.25

	// dabsPerPx is how densely the pen is set down along a line, so that its edge looks even.
	dabsPerPx = 2
)

// dashes say where along a line the pen is down. The zero value is a solid line.
type dashes struct{ downPx, upPx float64 } // on the canvas

// The broken lines. The pen's own width takes about 2 px of each gap.
var (
	dashed = dashes{downPx: 6, upPx: 6}
	dotted = dashes{downPx: 0.75, upPx: 4.25}
)

func (p dashes) isDownAt(distancePx float64) bool {
	return p.upPx == 0 || math.Mod(distancePx, p.downPx+p.upPx) < p.downPx
}

// A Canvas is a picture of a part of a raw frame, at any scale.
type Canvas struct {
	*image.RGBA // starts at (0, 0)

	part image.Rectangle
	pen  float64 // multiplies the pen's radius, and the lengths of patterns
}

// NewCanvas copies a picture that shows the part of a raw frame.
func NewCanvas(m image.Image, part image.Rectangle) Canvas {
	copied := image.NewRGBA(image.Rectangle{Max: m.Bounds().Size()})
	draw.Draw(copied, copied.Rect, m, m.Bounds().Min, draw.Src)
	return Canvas{RGBA: copied, part: part, pen: 1}
}

// WithPen returns the same canvas with a pen that is so many times as large.
func (c Canvas) WithPen(times float64) Canvas {
	c.pen = times
	return c
}

// Outline draws a closed outline, which is in pixels of the raw frame.
func (c Canvas) Outline(o shape.Outline, colour color.RGBA) { c.stroke(closed(o), colour, dashes{}) }

// closed returns an outline as a path that ends where it begins.
func closed(o shape.Outline) shape.Outline {
	return shape.Outline{X: append(slices.Clip(o.X), o.X[0]), Y: append(slices.Clip(o.Y), o.Y[0])}
}

// Track draws a row of the table tracks, with a line that shows what the row rests on: dotted if on no
// pixels, and dashed if the bubble is faint or hidden.
func (c Canvas) Track(t table.Track, colour color.RGBA) {
	var pattern dashes
	switch {
	case t.IsInterpolated():
		pattern = dotted
	case t.IsFaintOrHidden():
		pattern = dashed
	}
	c.stroke(closed(t.Outline()), colour, pattern)
}

// Path draws an anti-aliased line through points of the raw frame.
func (c Canvas) Path(o shape.Outline, colour color.RGBA) { c.stroke(o, colour, dashes{}) }

func (c Canvas) stroke(o shape.Outline, colour color.RGBA, pattern dashes) {
	ink := coverage{radiusPx: c.pen * penRadiusPx}
	ink.area = c.around(o, ink.radiusPx)
	ink.shares = make([]float64, ink.area.Dx()*ink.area.Dy())
	pattern = dashes{c.pen * pattern.downPx, c.pen * pattern.upPx}
	drawnPx := 0.0
	for i := 1; i < len(o.X); i++ {
		x0, y0 := c.fromRaw(o.X[i-1], o.Y[i-1])
		x1, y1 := c.fromRaw(o.X[i], o.Y[i])
		ink.addLine(x0, y0, x1, y1, pattern, drawnPx)
		drawnPx += math.Hypot(x1-x0, y1-y0)
	}
	for i, share := range ink.shares {
		if share > 0 {
			p := ink.area.Min.Add(image.Pt(i%ink.area.Dx(), i/ink.area.Dx()))
			c.SetRGBA(p.X, p.Y, blend(c.RGBAAt(p.X, p.Y), colour, share))
		}
	}
}

// around returns the canvas's pixels that a pen of some radius could reach along a path.
func (c Canvas) around(o shape.Outline, radiusPx float64) (area image.Rectangle) {
	reach := int(radiusPx) + 2 // with the rounding of both
	for i := range o.X {
		x, y := c.fromRaw(o.X[i], o.Y[i])
		area = area.Union(image.Rect(-reach, -reach, reach, reach).Add(image.Pt(int(x), int(y))))
	}
	return area.Intersect(c.Rect)
}

// fromRaw returns where a point of the raw frame lies on the canvas.
func (c Canvas) fromRaw(rawX, rawY float32) (x, y float64) {
	x = rescale(float64(rawX)-float64(c.part.Min.X), c.part.Dx(), c.Rect.Dx())
	y = rescale(float64(rawY)-float64(c.part.Min.Y), c.part.Dy(), c.Rect.Dy())
	return x, y
}

// rescale maps a coordinate between two grids of pixels that span the same length. Whole coordinates
// are the centres of pixels, and the grids' common edge is half a pixel further out.
func rescale(v float64, fromPixels, toPixels int) float64 {
	const halfPixel = 0.5
	return (v+halfPixel)*float64(toPixels)/float64(fromPixels) - halfPixel
}

// A coverage is the share of each pixel that a path covers. It is gathered before any pixel is
// coloured, so that dabs that overlap do not add up.
type coverage struct {
	area     image.Rectangle
	shares   []float64 // of the area's pixels, in reading order
	radiusPx float64   // of the pen
}

// addLine adds a line that starts at startPx along its pattern.
func (c coverage) addLine(x0, y0, x1, y1 float64, pattern dashes, startPx float64) {
	lengthPx := math.Hypot(x1-x0, y1-y0)
	steps := math.Ceil(dabsPerPx*lengthPx) + 1
	for t := 0.0; t <= steps; t++ {
		if pattern.isDownAt(startPx + lengthPx*t/steps) {
			c.addDab(x0+(x1-x0)*t/steps, y0+(y1-y0)*t/steps)
		}
	}
}

func (c coverage) addDab(x, y float64) {
	nearest := image.Pt(int(math.Round(x)), int(math.Round(y)))
	reach := int(math.Round(c.radiusPx))
	for dy := -reach; dy <= reach; dy++ {
		for dx := -reach; dx <= reach; dx++ {
			p := nearest.Add(image.Pt(dx, dy))
			offX, offY := float64(p.X)-x, float64(p.Y)-y
			if share := min(c.radiusPx-math.Sqrt(offX*offX+offY*offY), 1); share > 0 && p.In(c.area) {
				i := (p.Y-c.area.Min.Y)*c.area.Dx() + p.X - c.area.Min.X
				c.shares[i] = max(c.shares[i], share)
			}
		}
	}
}

// blend returns the opaque colour that is a share of the way from under to over.
func blend(under, over color.RGBA, share float64) color.RGBA {
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a))) }
	return color.RGBA{mix(under.R, over.R), mix(under.G, over.G), mix(under.B, over.B), 255}
}

// A Font writes text in one size, for one goroutine at a time.
type Font struct{ face font.Face }

// NewFont returns the font of a size in pixels.
func NewFont(sizePx float64) Font {
	const pointsAsPixelsDPI = 72 // the resolution at which a font's point is one pixel
	// Neither call can fail, as the font is part of the program.
	parsed, _ := opentype.Parse(goregular.TTF)
	face, _ := opentype.NewFace(parsed, &opentype.FaceOptions{Size: sizePx, DPI: pointsAsPixelsDPI})
	return Font{face}
}

// Width returns the width of a text, in pixels.
func (f Font) Width(text string) int { return font.MeasureString(f.face, text).Ceil() }

// Draw writes a text whose baseline starts at a point.
func (f Font) Draw(on draw.Image, text string, start image.Point, colour color.Color) {
	drawer := font.Drawer{Dst: on, Src: image.NewUniform(colour), Face: f.face, Dot: fixed.P(start.X, start.Y)}
	drawer.DrawString(text)
}
