package report

import (
	"bytes"
	"html/template"
	"regexp"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The layout of a figure, in points.
const (
	figureMargin   = 6   // above and to the right, where the last tick's label overhangs
	colourBarWidth = 58  // with its axis
	colourBarGap   = 2   // between the plot and its colour bar
	colourBarLift  = 24  // about the height of the plot's x axis, which the bar lacks
	legendWidth    = 100 // enough for "50 of 12345 merges"
)

// A figure is a plot as the page shows it, and as a file to save.
type figure struct {
	Title string
	SVG   template.HTML
	File  template.URL
}

func render(title string, width, height vg.Length, p *plot.Plot) figure {
	canvas := vgsvg.New(width, height)
	p.Draw(plotArea(canvas, width))
	return newFigure(title, canvas)
}

// renderWithBar draws a plot of the given size, and a colour bar to its right.
func renderWithBar(title string, width, height vg.Length, p, bar *plot.Plot) figure {
	canvas := vgsvg.New(width+colourBarWidth, height)
	p.Draw(plotArea(canvas, width))

	barArea := withinMargins(canvas)
	barArea.Min.X = width + colourBarGap
	barArea.Min.Y += colourBarLift
	bar.Draw(barArea)
	return newFigure(title, canvas)
}

// renderWithLegend draws a plot of the given size, and a legend to its right, where it covers nothing.
func renderWithLegend(title string, width, height vg.Length, p *plot.Plot, legend plot.Legend) figure {
	canvas := vgsvg.New(width+legendWidth, height)
	p.Draw(plotArea(canvas, width))

	legendArea := withinMargins(canvas)
	legendArea.Min.X = width
	legend.Top, legend.Left = true, true
	legend.Draw(legendArea)
	return newFigure(title, canvas)
}

func plotArea(canvas *vgsvg.Canvas, width vg.Length) draw.Canvas {
	area := withinMargins(canvas)
	area.Max.X = width - figureMargin
	return area
}

func withinMargins(canvas *vgsvg.Canvas) draw.Canvas {
	return draw.Crop(draw.New(canvas), 0, -figureMargin, 0, -figureMargin)
}

// The canvas names the font that it measures text with. Arial has the same widths, and more browsers
// have it.
const (
	canvasFont = "font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal"
	pageFont   = "font-family:Arial,sans-serif"
)

func newFigure(title string, canvas *vgsvg.Canvas) figure {
	var file bytes.Buffer
	_, _ = canvas.WriteTo(&file) // writing to a buffer cannot fail

	// The XML prologue has no place within a page.
	_, afterPrologue, _ := strings.Cut(file.String(), "<svg")
	svg := shortenPaths("<svg" + afterPrologue)
	svg = strings.ReplaceAll(svg, canvasFont, pageFont)
	return figure{
		Title: title,
		SVG:   template.HTML(svg), // safe, as the canvas escapes its text
		File:  dataURL("image/svg+xml", []byte(svg)),
	}
}

// longCoordinate matches a number with several decimals, and captures it up to the first.
var longCoordinate = regexp.MustCompile(`([ML,( "-]\d+\.\d)\d+`)

// shortenPaths cuts the coordinates of paths to a tenth of a point, which is finer than a screen.
func shortenPaths(svg string) string {
	lines := strings.Split(svg, "\n")
	for i, line := range lines {
		if strings.HasPrefix(line, "<path") {
			path, style, _ := strings.Cut(line, " style=")
			lines[i] = longCoordinate.ReplaceAllString(path, "$1") + " style=" + style
		}
	}
	return strings.Join(lines, "\n")
}
