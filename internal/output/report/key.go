package report

import (
	"fmt"
	"html/template"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The layout of a key, in points.
const (
	keyIndent     = 6
	keyLineHeight = 12
	keyMarkWidth  = 16 // enough to tell dashes from dots
	keyMarkHeight = 8
	keyMarkGap    = 3 // between a mark and its text
	keyItemGap    = 8
)

// A key says what the marks of a plot mean. Its items follow each other like words, above the plot,
// where they cover nothing. Unlike a key on the page, it is saved with the figure.
type key []keyItem

// A keyItem without marks is a heading, and starts a line.
type keyItem struct {
	text  string
	marks []plot.Thumbnailer // drawn over each other
}

func (k *key) add(text string, marks ...plot.Thumbnailer) { *k = append(*k, keyItem{text, marks}) }

var keyStyle = newKeyStyle()

func newKeyStyle() text.Style {
	style := plot.NewLegend().TextStyle
	setFont(&style)
	style.YAlign = draw.YCenter
	return style
}

// place returns where each item begins, to the right of the key's upper left corner and down to the
// middle of its line. It also returns the key's height.
func (k key) place(width vg.Length) (places []vg.Point, height vg.Length) {
	var x vg.Length
	for i, item := range k {
		itemWidth := item.textStart() + keyStyle.Width(item.text)
		if i == 0 || item.marks == nil || x+itemWidth > width {
			x = keyIndent
			height += keyLineHeight
		}
		places = append(places, vg.Point{X: x, Y: height - keyLineHeight/2})
		x += itemWidth + keyItemGap
	}
	return places, height
}

func (item keyItem) textStart() vg.Length {
	if item.marks == nil {
		return 0
	}
	return keyMarkWidth + keyMarkGap
}

// draw puts the key at the bottom of an area.
func (k key) draw(area draw.Canvas) {
	places, height := k.place(area.Size().X)
	for i, item := range k {
		x, y := area.Min.X+places[i].X, area.Min.Y+height-places[i].Y
		box := area
		box.Min = vg.Point{X: x, Y: y - keyMarkHeight/2}
		box.Max = vg.Point{X: x + keyMarkWidth, Y: y + keyMarkHeight/2}
		for _, mark := range item.marks {
			mark.Thumbnail(&box)
		}
		area.FillText(keyStyle, vg.Point{X: x + item.textStart(), Y: y}, item.text)
	}
}

var (
	blue       = color.RGBA{0, 114, 178, 255}
	vermillion = color.RGBA{213, 94, 0, 255}
	grey       = color.RGBA{110, 110, 110, 255} // of the wider of two bands, behind the blue one
)

// distinct are colours that the colour-blind can tell apart (Okabe and Ito).
var distinct = []color.RGBA{
	blue,
	vermillion,
	{0, 158, 115, 255},   // bluish green
	{204, 121, 167, 255}, // reddish purple
	{230, 159, 0, 255},   // orange
	{86, 180, 233, 255},  // sky blue
	{0, 0, 0, 255},       // black
}

const (
	// rampSteps is the number of colours in the ramp. More would look smoother, and compress worse.
	rampSteps = 32

	// fadedAlpha, out of 255, lets three filled areas show through each other.
	fadedAlpha = 60
)

// ramp runs from violet to yellow, evenly in perceived lightness.
var ramp = newRamp()

func newRamp() color.Palette {
	// The only error is for colours that do not rise in lightness.
	colours, _ := moreland.NewLuminance([]color.Color{
		color.RGBA{62, 10, 90, 255},
		color.RGBA{55, 90, 140, 255},
		color.RGBA{35, 145, 140, 255},
		color.RGBA{100, 200, 95, 255},
		color.RGBA{240, 225, 40, 255},
	})
	return colours.Palette(rampSteps).Colors()
}

// rampAt returns the ramp's colour for a share from 0 to 1. Other shares get the nearer end.
func rampAt(share float64) color.Color { return ramp[min(max(int(share*rampSteps), 0), rampSteps-1)] }

// colourAmong returns the colour of the i-th of n lines: a distinct one if there are enough, and else the
// ramp's, in order.
func colourAmong(i, n int) color.Color {
	const palest = 0.92 // the end of the ramp is too pale for a thin line
	if n <= len(distinct) {
		return distinct[i]
	}
	return rampAt(palest * float64(i) / float64(n-1))
}

// faded returns the colour for the area under or around a line.
func faded(colour color.Color) color.Color {
	c := color.NRGBAModel.Convert(colour).(color.NRGBA)
	c.A = fadedAlpha
	return c
}

func cssColour(colour color.Color) template.CSS {
	c := color.RGBAModel.Convert(colour).(color.RGBA)
	return template.CSS(fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))
}
