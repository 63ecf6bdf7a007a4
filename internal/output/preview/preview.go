// Package preview lays the stages of a detection out as one labelled picture.
package preview

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"reflect"
	"slices"

	xdraw "golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

const side, gap, labelHeight = 380, 10, 24

// A Panel is one stage, drawn.
type Panel struct {
	name, label string
	image       *image.RGBA
}

// Panels draws the stages, each at the size of the first.
func Panels(stages []pipeline.Stage) (panels []Panel) {
	var work imaging.Workspace
	var full, small imaging.Plane
	fit := func(size, within image.Point) image.Point {
		scale := min(float64(within.X)/float64(size.X), float64(within.Y)/float64(size.Y))
		return image.Pt(max(int(scale*float64(size.X)), 1), max(int(scale*float64(size.Y)), 1))
	}
	cell := fit(stages[0].Part.Size(), image.Pt(side, side))
	for _, stage := range stages {
		size, bin := fit(stage.Part.Size(), cell), 1
		for stage.Picture.Rect.Dx()/(2*bin) >= size.X && stage.Picture.Rect.Dy() >= 2*bin {
			bin *= 2
		}
		work.Bin(&small, full.Load(stage.Picture.Pix, stage.Picture.Stride, stage.Picture.Rect.Size()), bin)
		black, white := picture.Levels(&small)
		scaled := image.NewRGBA(image.Rectangle{Max: size})
		xdraw.BiLinear.Scale(scaled, scaled.Rect, picture.Grey(&small, black, white), small.Bounds(), draw.Src, nil)
		canvas, label := picture.NewCanvas(scaled, stage.Part), stage.Name
		for _, b := range stage.Bubbles {
			canvas.Outline(shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx}, picture.Orange)
			label = fmt.Sprintf("%s: %d", stage.Name, len(stage.Bubbles))
		}
		panels = append(panels, Panel{stage.Name, label, canvas.RGBA})
	}
	return panels
}

// Sheet returns the panels in rows, lettered as in a paper.
func Sheet(title string, panels []Panel) image.Image {
	for i := range panels {
		panels[i].label = fmt.Sprintf("(%c) %s", 'a'+i, panels[i].label)
	}
	return layOut(title, panels, 5)
}

// Sweep returns a column for each value of a setting: its result, and under that the stages that the setting changes.
func Sweep(title string, values []string, columns [][]Panel) image.Image {
	var panels []Panel
	for _, stage := range slices.Backward(columns[0]) {
		var row []Panel
		differs := len(panels) == 0
		for i, column := range columns {
			panel := Panel{label: "no " + stage.name, image: image.NewRGBA(image.Rectangle{})}
			if k := slices.IndexFunc(column, func(p Panel) bool { return p.name == stage.name }); k >= 0 {
				panel = column[k]
			}
			panel.label = values[i] + ", " + panel.label
			row, differs = append(row, panel), differs || !reflect.DeepEqual(panel.image, stage.image)
		}
		if differs {
			panels = append(panels, row...)
		}
	}
	return layOut(title, panels, len(columns))
}

func layOut(title string, panels []Panel, across int) image.Image {
	parsed, _ := opentype.Parse(goregular.TTF) // the font is part of the program
	face, _ := opentype.NewFace(parsed, &opentype.FaceOptions{Size: 15, DPI: 72})
	var cell image.Point
	for _, p := range panels {
		cell = image.Pt(max(cell.X, p.image.Rect.Dx(), font.MeasureString(face, p.label).Ceil()), max(cell.Y, p.image.Rect.Dy()))
	}
	cell = cell.Add(image.Pt(gap, gap+labelHeight))
	width := max(across*cell.X, font.MeasureString(face, title).Ceil()+gap) + gap
	sheet := image.NewRGBA(image.Rect(0, 0, width, (len(panels)+across-1)/across*cell.Y+gap+labelHeight))
	draw.Draw(sheet, sheet.Rect, image.White, image.Point{}, draw.Src)
	write := func(text string, at image.Point) {
		(&font.Drawer{Dst: sheet, Src: image.NewUniform(color.Black), Face: face, Dot: fixed.P(at.X, at.Y+labelHeight-7)}).DrawString(text)
	}
	write(title, image.Pt(gap, gap/2))
	for i, p := range panels {
		at := image.Pt(gap+i%across*cell.X, gap+labelHeight+i/across*cell.Y)
		write(p.label, at)
		draw.Draw(sheet, p.image.Rect.Add(at).Add(image.Pt(0, labelHeight)), p.image, image.Point{}, draw.Src)
	}
	return sheet
}
