// Package preview lays the stages of a detection out as one labelled picture.
package preview

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"slices"

	"github.com/bubblescan/bubblescan/internal/output/picture"
)

// sheetColumns is the panels in a row of a sheet. Five of the widest make a sheet of about 2,000 px.
const sheetColumns = 5

// Sheet returns the panels in rows, lettered as in a paper.
func Sheet(title string, panels []Panel) image.Image {
	lettered := slices.Clone(panels)
	for i, panel := range panels {
		lettered[i].label = fmt.Sprintf("(%c) %s", 'a'+i, panel.label)
	}
	return layOut(title, lettered, sheetColumns)
}

// Sweep returns a column for each value of a setting: the result, and under that the earlier stages
// that the setting changes, last to first. The first column decides which stages there are.
func Sweep(title string, values []string, columns [][]Panel) image.Image {
	var panels []Panel
	for _, stage := range slices.Backward(columns[0]) {
		var row []Panel
		changes := false
		for i, column := range columns {
			panel := findPanel(column, stage.name)
			panel.label = values[i] + ", " + panel.label
			row = append(row, panel)
			changes = changes || !samePicture(panel.image, stage.image)
		}
		if isResult := len(panels) == 0; isResult || changes {
			panels = append(panels, row...)
		}
	}
	return layOut(title, panels, len(columns))
}

// findPanel returns the panel of a stage, or an empty one that says that there is no such stage.
func findPanel(panels []Panel, stage string) Panel {
	for _, panel := range panels {
		if panel.name == stage {
			return panel
		}
	}
	return Panel{label: "no " + stage, image: image.NewRGBA(image.Rectangle{})}
}

func samePicture(a, b *image.RGBA) bool { return a.Rect == b.Rect && bytes.Equal(a.Pix, b.Pix) }

// The layout of the picture, in pixels.
const (
	gap         = 10 // between panels, and around them
	border      = 1  // around a panel, whose white walls would merge with the white around it
	fontSize    = 15
	labelHeight = 24 // a line of text, with room above and below
	baseline    = 17 // below the top of a label; the rest is for descenders
)

// layOut draws the panels in a grid of equal cells, under a title.
func layOut(title string, panels []Panel, columns int) image.Image {
	face := picture.NewFont(fontSize)
	cell := cellSize(face, panels)
	rows := (len(panels) + columns - 1) / columns
	grid := image.Pt(gap, gap+labelHeight) // where the first cell starts
	width := grid.X + max(columns*cell.X, face.Width(title)+gap)
	height := grid.Y + rows*cell.Y

	whole := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(whole, whole.Rect, image.White, image.Point{}, draw.Src)
	drawLabel(whole, face, title, image.Pt(gap, gap/2))
	for i, p := range panels {
		row, column := i/columns, i%columns
		corner := grid.Add(image.Pt(column*cell.X, row*cell.Y))
		drawLabel(whole, face, p.label, corner)
		place := p.image.Rect.Add(corner).Add(image.Pt(0, labelHeight))
		if !place.Empty() {
			draw.Draw(whole, place.Inset(-border), image.Black, image.Point{}, draw.Src)
		}
		draw.Draw(whole, place, p.image, image.Point{}, draw.Src)
	}
	return whole
}

// cellSize has room for any of the panels, with its label and a gap.
func cellSize(face picture.Font, panels []Panel) image.Point {
	var cell image.Point
	for _, p := range panels {
		cell.X = max(cell.X, p.image.Rect.Dx(), face.Width(p.label))
		cell.Y = max(cell.Y, p.image.Rect.Dy())
	}
	return cell.Add(image.Pt(gap, gap+labelHeight))
}

func drawLabel(whole draw.Image, face picture.Font, text string, topLeft image.Point) {
	face.Draw(whole, text, topLeft.Add(image.Pt(0, baseline)), color.Black)
}
