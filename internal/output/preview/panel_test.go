package preview

import (
	"image"
	"testing"

	"github.com/bubblescan/bubblescan/pipeline"
)

func TestABrightWallLeavesABubbleVisible(t *testing.T) {
	const (
		side                 = panelSidePx // so that the panel has the frame's pixels
		liquid, bubble, wall = 0.2, 0.25, 0.9
	)
	whole := image.Rect(0, 0, side, side)
	frame := pipeline.Image{Pix: make([]float32, side*side), Stride: side, Rect: whole}
	for i := range frame.Pix {
		switch at := image.Pt(i%side, i/side); {
		case at.X < 40:
			frame.Pix[i] = wall
		case at.In(image.Rect(180, 180, 220, 220)):
			frame.Pix[i] = bubble
		default:
			frame.Pix[i] = liquid
		}
	}
	panel := Panels([]pipeline.Stage{{Name: "corrected", Picture: frame, Part: whole}})[0].image
	// With the wall as white, the bubble would be 18 grey levels above the liquid.
	if step := int(panel.RGBAAt(200, 200).R) - int(panel.RGBAAt(300, 200).R); step < 100 {
		t.Errorf("the bubble is %d grey levels above the liquid", step)
	}
}
