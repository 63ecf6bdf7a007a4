package picture

import (
	"image"
	"image/color"
	"image/draw"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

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
