package preview

import (
	"image"
	"image/color"
	"image/draw"

	"github.com/bubblescan/bubblescan/internal/output/picture"
)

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
