package report

import (
	"gonum.org/v1/plot"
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
