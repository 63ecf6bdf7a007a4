package preview

import (
	"fmt"
	"image"
	"image/draw"
	"slices"

	xdraw "golang.org/x/image/draw"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

// panelSidePx is the longer side of a panel. It trades the detail of an outline against seeing all
// stages on one screen.
const panelSidePx = 380

// noiseStage is 0 where the fit is blind.
const noiseStage = "noise of each place"

// stagesOfTheFrame show the frame's own brightness, and so may show walls and the air above the liquid.
var stagesOfTheFrame = []string{
	"corrected", "less afterglow", "still background",
	"Perona–Malik", "total variation", "curvature flow",
	"residual", "result",
}

// A Panel is one stage, drawn.
type Panel struct {
	name  string // of the stage
	label string // shown above the image
	image *image.RGBA
}

// Panels draws the stages, each within the size of the first.
func Panels(stages []pipeline.Stage) []Panel {
	cell := scaleToFit(stages[0].Part.Size(), image.Pt(panelSidePx, panelSidePx))
	var s shrinker
	var panels []Panel
	for _, stage := range stages {
		size := scaleToFit(stage.Part.Size(), cell)
		canvas := picture.NewCanvas(s.shrink(stage, size), stage.Part)
		for _, b := range stage.Bubbles {
			canvas.Outline(shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx}, picture.Orange)
		}
		label := stage.Name
		if stage.Name == noiseStage {
			label += " (black: blind)"
		}
		if len(stage.Bubbles) > 0 {
			label = fmt.Sprintf("%s: %d", stage.Name, len(stage.Bubbles))
		}
		panels = append(panels, Panel{name: stage.Name, label: label, image: canvas.RGBA})
	}
	return panels
}

// scaleToFit returns the largest size of the same proportions that fits within another.
func scaleToFit(size, within image.Point) image.Point {
	scale := min(float64(within.X)/float64(size.X), float64(within.Y)/float64(size.Y))
	width := max(int(scale*float64(size.X)), 1)
	height := max(int(scale*float64(size.Y)), 1)
	return image.Pt(width, height)
}

// A shrinker scales stages down, and reuses its planes from one stage to the next.
type shrinker struct {
	work         imaging.Workspace
	full, binned imaging.Plane
}

// shrink returns a stage in grey, at a size. It bins as far as that size allows before it picks the
// grey levels, so that noise which the panel will not show does not widen them.
func (s *shrinker) shrink(stage pipeline.Stage, size image.Point) image.Image {
	m := stage.Picture
	bin := 1
	for m.Rect.Dx()/(2*bin) >= size.X && m.Rect.Dy() >= 2*bin {
		bin *= 2
	}
	s.full.Load(m.Pix, m.Stride, m.Rect.Size())
	if stage.Name == storedStage {
		const radiusPx, sigmas = 2, 6 // the defaults of preprocess
		s.work.RemoveOutliers(&s.full, radiusPx, sigmas*s.work.Noise(&s.full, radiusPx))
	}
	s.work.Bin(&s.binned, &s.full, bin)
	black, white := picture.Levels(&s.binned)
	if stage.Name == noiseStage {
		black = 0
	}
	if slices.Contains(stagesOfTheFrame, stage.Name) {
		white = picture.WhiteForLiquid(&s.binned, black, white)
	}
	grey := picture.Grey(&s.binned, black, white)

	scaled := image.NewRGBA(image.Rectangle{Max: size})
	xdraw.BiLinear.Scale(scaled, scaled.Rect, grey, grey.Rect, draw.Src, nil)
	return scaled
}
