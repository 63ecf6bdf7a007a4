package report

import (
	"bytes"
	"fmt"
	"image/color"
	"regexp"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The layout of a figure, in points.
const (
	figureMargin    = 6  // above the plot and to its right, where the last tick's label overhangs
	colourBarHeight = 38 // with its axis
	colourBarIndent = 30 // about the width of the plot's y axis, which the bar lacks
)

// headroom returns the height of what stands above the plot, in a figure of some width.
func (c chart) headroom(width vg.Length) vg.Length {
	if c.bar != nil {
		return colourBarHeight
	}
	_, height := c.key.place(width - figureMargin)
	return height
}

// svg draws the plot at a size, and its key or colour bar in the headroom above.
func (c chart) svg(width, height, headroom vg.Length) string {
	canvas := vgsvg.New(width, height+headroom)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())

	c.plot.Draw(draw.Crop(whole, 0, -figureMargin, 0, -headroom-figureMargin))
	above := draw.Crop(whole, 0, -figureMargin, height, 0)
	c.key.draw(above)
	if c.bar != nil {
		c.bar.Draw(draw.Crop(above, colourBarIndent, 0, 0, colourBarHeight-headroom))
	}

	var file bytes.Buffer
	_, _ = canvas.WriteTo(&file) // writing to a buffer cannot fail
	return tidy(file.String())
}

// The canvas names the font that it measures text with, at every text. Arial has the same widths, and
// more browsers have it.
var (
	canvasFont = fmt.Sprintf("\n\t"+`style="font-family:Liberation Sans;font-variant:normal;`+
		`font-weight:normal;font-style:normal;font-size:%vpx"`, fontSize)
	pageFont = fmt.Sprintf(`font-family="Arial,sans-serif" font-size="%v"`, fontSize)
)

// tidy makes the canvas's file small, and fit to stand within a page.
func tidy(file string) string {
	_, afterPrologue, _ := strings.Cut(file, "<svg")
	svg := shortenPaths("<svg " + pageFont + afterPrologue)
	svg = strings.ReplaceAll(svg, canvasFont, "")
	// The canvas calls its PNG pictures JPEG, which browsers forgive and drawing programs may not.
	return strings.ReplaceAll(svg, `href="data:image/jpg;`, `href="data:image/png;`)
}

// longCoordinate matches a number with several decimals, and captures it up to the first.
var longCoordinate = regexp.MustCompile(`([ML, -]\d+\.\d)\d+`)

// shortenPaths cuts the coordinates of paths to a tenth of a point, which is finer than a screen. It also
// joins strokes of one style that follow each other, as an axis's ticks do.
func shortenPaths(svg string) string {
	var lines []string
	var lastStyle string // of the last line, if that is a path
	for line := range strings.SplitSeq(svg, "\n") {
		rest, isPath := strings.CutPrefix(line, `<path d="`)
		if !isPath {
			lines, lastStyle = append(lines, line), ""
			continue
		}
		data, attributes, _ := strings.Cut(rest, `"`)
		data = longCoordinate.ReplaceAllString(data, "$1")
		style := `"` + attributes
		if style == lastStyle && strings.Contains(style, "fill:none") {
			last := &lines[len(lines)-1]
			*last = strings.TrimSuffix(*last, style) + data + style
		} else {
			lines = append(lines, `<path d="`+data+style)
		}
		lastStyle = style
	}
	return strings.Join(lines, "\n")
}
