package pipeline

import (
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Stage is one step of a detection, for a person to look at. Names and order
// may change between versions.
type Stage struct {
	// Name says which step this is, such as "gradient".
	Name string
	// Picture is the step's image, in a unit of its own. It starts at (0, 0), and may be binned.
	Picture Image
	// Part is what the picture shows of the raw frame, in the raw frame's pixels.
	Part image.Rectangle
	// Bubbles are the candidates at this step, in the raw frame's pixels; nil if the step has none.
	Bubbles []Bubble
}

// An explanation collects the stages of one detection.
type explanation struct {
	stages []Stage
	origin image.Point // the raw frame's pixel at which the images start
	bin    int         // the binning of the images that are being shown
}

// Explain is Detect, and also returns the stages.
func (d *Detector) Explain(frame Image, calibration *Calibration, s Settings) (Result, []Stage, error) {
	e := &explanation{origin: frame.Rect.Min, bin: 1}
	d.explanation = e
	defer func() { d.explanation = nil }()
	result, err := d.Detect(frame, calibration, s)
	if err != nil {
		return result, nil, err
	}
	d.explainAt(1)
	d.show("result", &d.frame)
	e.stages[len(e.stages)-1].Bubbles = result.Bubbles
	return result, e.stages, nil
}

// explainAt says how the images of the following stages are binned.
func (d *Detector) explainAt(bin int) {
	if d.explanation != nil {
		d.explanation.bin = bin
	}
}

// show adds a stage if the detection is being explained.
func (d *Detector) show(name string, p *imaging.Plane, segments ...mask.Segment) {
	d.showWindow(name, p, image.Point{}, segments...)
}

// showWindow is show for a part of the image. Of stages with one name, the first is kept.
func (d *Detector) showWindow(name string, p *imaging.Plane, at image.Point, segments ...mask.Segment) {
	e := d.explanation
	if e == nil || slices.ContainsFunc(e.stages, func(s Stage) bool { return s.Name == name }) {
		return
	}
	pix, stride := new(imaging.Plane).Copy(p).Pixels()
	part := p.Bounds().Add(at)
	stage := Stage{
		Name:    name,
		Picture: Image{pix, stride, p.Bounds()},
		Part:    image.Rectangle{part.Min.Mul(e.bin), part.Max.Mul(e.bin)}.Add(e.origin),
	}
	for _, segment := range segments {
		stage.Bubbles = append(stage.Bubbles, newBubble(e.rawOutline(segment), 0))
	}
	e.stages = append(e.stages, stage)
}

// rawOutline returns a segment's outline in the raw frame's coordinates.
func (e *explanation) rawOutline(segment mask.Segment) shape.Outline {
	outline := shape.Trace(segment)
	for i := range outline.X {
		outline.X[i] *= float32(e.bin)
		outline.Y[i] *= float32(e.bin)
	}
	return outline.Shifted(model.Grid{Origin: e.origin, Bin: e.bin}.Raw(0, 0))
}

func (d *Detector) showHalos(name string, at image.Point) {
	if d.explanation != nil {
		var p imaging.Plane
		d.halo.Draw(&p)
		d.showWindow(name, &p, at)
	}
}

func (d *Detector) showCandidates(name string, candidates []candidate) {
	var segments []mask.Segment
	for _, c := range candidates {
		segments = append(segments, c.Segment)
	}
	d.show(name, &d.masked, segments...)
}

func (d *Detector) showFit(bin int) {
	if d.explanation != nil {
		d.explainAt(bin)
		d.show("fitted model", new(imaging.Plane).Subtract(d.fitted, d.scene.Residual()))
		d.show("residual", d.scene.Residual())
	}
}
