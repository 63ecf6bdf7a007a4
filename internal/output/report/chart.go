package report

import (
	"bytes"
	"html/template"
	"image/color"
	"math"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A figure is a plot as the page shows it, and as a file to save.
type figure struct {
	Title string
	SVG   template.HTML
	File  template.URL
}

// distinct are colours that the colour-blind can tell apart (Okabe and Ito).
var distinct = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255}}

// ramp runs from violet to yellow, evenly in perceived lightness.
var ramp = func() color.Palette {
	colours, _ := moreland.NewLuminance([]color.Color{
		color.RGBA{62, 10, 90, 255}, color.RGBA{55, 90, 140, 255}, color.RGBA{35, 145, 140, 255}, color.RGBA{100, 200, 95, 255}, color.RGBA{240, 225, 40, 255},
	})
	return colours.Palette(32).Colors()
}()

func rampAt(share float64) color.Color {
	return ramp[min(max(int(share*float64(len(ramp))), 0), len(ramp)-1)]
}

func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		for _, style := range []*text.Style{&axis.Label.TextStyle, &axis.Tick.Label, &p.Legend.TextStyle} {
			style.Font.Variant, style.Font.Size = "Sans", 9.5
		}
		axis.Tick.Marker, axis.Tick.Length, axis.Padding = plot.TickerFunc(ticks), 4, 2
	}
	return p
}

// ticks are at round numbers, about five of them.
func ticks(low, high float64) (marks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6 {
			step *= factor
		}
	}
	for i := math.Ceil(low / step); i*step <= high && len(marks) < 10; i++ {
		marks = append(marks, plot.Tick{Value: i * step, Label: strconv.FormatFloat(i*step+0, 'g', 8, 64)})
	}
	return marks
}

func addLine(p *plot.Plot, points plotter.XYs, colour color.Color) *plotter.Line {
	line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: 1.2}}
	if len(points) == 1 {
		addDots(p, points, colour)
	} else if len(points) > 1 {
		p.Add(line)
	}
	return line
}

func addDots(p *plot.Plot, points plotter.XYs, colour color.Color) {
	p.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 2.5, Shape: draw.CircleGlyph{}}})
}

func faded(c color.RGBA) color.Color { return color.NRGBA{c.R, c.G, c.B, 60} }

// addHistogram draws the share of the values in each of about forty bins from low to high; beyond high they go into the last.
func addHistogram(p *plot.Plot, values []float64, low, high float64, colour color.RGBA) *plotter.Line {
	const bins = 40
	var shares [bins]float64
	for _, v := range values {
		shares[min(max(int((v-low)/(high-low)*bins), 0), bins-1)] += 100 / float64(len(values))
	}
	steps := plotter.XYs{{X: low}}
	for i, share := range shares {
		steps = append(steps, plotter.XY{X: low + (high-low)*float64(i)/bins, Y: share}, plotter.XY{X: low + (high-low)*float64(i+1)/bins, Y: share})
	}
	steps = append(steps, plotter.XY{X: high})
	p.Add(&plotter.Polygon{XYs: []plotter.XYs{steps}, Color: faded(colour)})
	return addLine(p, steps, colour)
}

var longNumber = regexp.MustCompile(`([ML,( "-]\d+\.\d)\d+`)

// render draws plots side by side; all but the first are narrow.
func render(title string, width, height vg.Length, plots ...*plot.Plot) figure {
	const narrow = 58
	canvas := vgsvg.New(width+vg.Length(len(plots)-1)*narrow, height)
	area := draw.Crop(draw.New(canvas), 0, -6, 0, -6)
	for i, p := range plots {
		part := area
		if part.Max.X = width - 6; i > 0 {
			part.Min.X, part.Max.X, part.Min.Y = width+2, area.Max.X, part.Min.Y+24
		}
		p.Draw(part)
	}
	var b bytes.Buffer
	_, _ = canvas.WriteTo(&b) // a buffer takes everything
	_, svg, _ := strings.Cut(b.String(), "<svg")
	lines := strings.Split("<svg"+svg, "\n")
	for i, line := range lines {
		if strings.HasPrefix(line, "<path") { // a tenth of a point is fine enough
			path, style, _ := strings.Cut(line, " style=")
			lines[i] = longNumber.ReplaceAllString(path, "$1") + " style=" + style
		}
	}
	svg = strings.ReplaceAll(strings.Join(lines, "\n"), "font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal", "font-family:Arial,sans-serif")
	// The canvas escapes its text.
	return figure{title, template.HTML(svg), dataURL("image/svg+xml", []byte(svg))}
}
