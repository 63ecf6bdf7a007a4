package preview

import (
	"image"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

func TestTheLayoutShowsTheCropAndTheHeadspaceWhereTheyLie(t *testing.T) {
	const side = panelSidePx // so that a pixel of the frame is one of the panel
	frame := pipeline.Image{Pix: make([]float32, side*side), Stride: side, Rect: image.Rect(0, 0, side, side)}
	s := campaign.Sequence{Crop: campaign.CropOf(image.Rect(50, 100, 300, 350))}
	s.Method, s.Vessel.Headspace = pipeline.MethodFit, campaign.CropOf(image.Rect(80, 10, 250, 40))
	s.Origin = campaign.Origin{X: new(170.0), Y: new(330.0)}
	panel := Layout(frame, s)
	if origin := panel.image.RGBAAt(170, 330); origin != picture.Orange {
		t.Errorf("the origin is %v", origin)
	}
	if crop, headspace := panel.image.RGBAAt(50, 200), panel.image.RGBAAt(100, 39); crop != picture.Sky ||
		headspace != picture.Pink {
		t.Errorf("the crop's edge is %v, and the headspace's %v", crop, headspace)
	}
}
