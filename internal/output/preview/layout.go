package preview

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

// storedStage is not corrected, and so still has its gamma spots.
const storedStage = "stored frame"

// Layout draws a whole frame as it is stored, with the crop and the headspace, which may be empty.
func Layout(whole pipeline.Image, crop, headspace image.Rectangle) Panel {
	stage := pipeline.Stage{Name: storedStage, Picture: whole, Part: whole.Rect}
	size := scaleToFit(whole.Rect.Size(), image.Pt(panelSidePx, panelSidePx))
	canvas := picture.NewCanvas(new(shrinker).shrink(stage, size), whole.Rect)
	canvas.Outline(outlineOf(crop), picture.Sky)
	label := "frame: crop (blue)"
	if !headspace.Empty() {
		canvas.Outline(outlineOf(headspace), picture.Pink)
		label += ", headspace (pink)"
	}
	return Panel{name: stage.Name, label: label, image: canvas.RGBA}
}

// outlineOf returns a line through the outermost pixels of a rectangle.
func outlineOf(r image.Rectangle) shape.Outline {
	left, top, right, bottom := float32(r.Min.X), float32(r.Min.Y), float32(r.Max.X-1), float32(r.Max.Y-1)
	return shape.Outline{X: []float32{left, right, right, left}, Y: []float32{top, top, bottom, bottom}}
}
