package preview

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

// storedStage is not corrected, and so still has its gamma spots.
const storedStage = "stored frame"

// Layout draws a whole frame as it is stored, with a sequence's crop, and any headspace and origin.
func Layout(whole pipeline.Image, s campaign.Sequence) Panel {
	crop, headspace := s.Crop.Rect(), s.UsedVessel().Headspace.Rect()
	stage := pipeline.Stage{Name: storedStage, Picture: whole, Part: whole.Rect}
	size := scaleToFit(whole.Rect.Size(), image.Pt(panelSidePx, panelSidePx))
	canvas := picture.NewCanvas(new(shrinker).shrink(stage, size), whole.Rect)
	canvas.Outline(outlineOf(crop), picture.Sky)
	label := "frame: crop (blue)"
	if !headspace.Empty() {
		canvas.Outline(outlineOf(headspace), picture.Pink)
		label += ", headspace (pink)"
	}
	if s.Origin.IsGiven() {
		const armsPerSide = 25 // of the frame
		x, y, arm := float32(*s.Origin.X), float32(*s.Origin.Y), float32(whole.Rect.Dx())/armsPerSide
		canvas.Path(shape.Outline{X: []float32{x - arm, x + arm}, Y: []float32{y, y}}, picture.Orange)
		canvas.Path(shape.Outline{X: []float32{x, x}, Y: []float32{y - arm, y + arm}}, picture.Orange)
		label += ", origin (+)"
	}
	return Panel{name: stage.Name, label: label, image: canvas.RGBA}
}

// outlineOf returns a line through the outermost pixels of a rectangle.
func outlineOf(r image.Rectangle) shape.Outline {
	left, top, right, bottom := float32(r.Min.X), float32(r.Min.Y), float32(r.Max.X-1), float32(r.Max.Y-1)
	return shape.Outline{X: []float32{left, right, right, left}, Y: []float32{top, top, bottom, bottom}}
}
