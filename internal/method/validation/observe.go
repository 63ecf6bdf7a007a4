package validation

import (
	"cmp"
	"errors"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/pipeline"
)

// An Observation is what one frame shows.
type Observation struct {
	// OutOfView says that a moving body is not wholly in view. The other fields are then zero.
	OutOfView bool `json:"out_of_view,omitempty"`
	// BodyX and BodyY are the centroid of a moving body, in pixels; zero for a still one.
	BodyX, BodyY float64
	// Outlines are in the order of Methods, and nil where a method found no usable shape.
	Outlines [3]*shape.Outline
}

// An Observer keeps its memory from frame to frame.
// The zero value is ready for use, by one goroutine at a time.
type Observer struct {
	work     imaging.Workspace
	frame    imaging.Plane // corrected
	coarse   imaging.Plane // the frame, binned
	filtered imaging.Plane // scratch
	window   imaging.Plane // the square around a moving body's cavity
	body     mask.Mask
}

// Observe finds the cavity in a frame with each method.
func (o *Observer) Observe(
	d *pipeline.Detector, frame pipeline.Image, c *pipeline.Calibration, e Experiment,
) (s Observation, err error) {
	if err := o.load(d, frame, c, e); err != nil {
		return s, err
	}
	view := &o.frame
	place := placeAt(frame.Rect.Min)
	if e.Moving {
		window, ok := o.extractCavity(e)
		if !ok {
			return Observation{OutOfView: true}, nil
		}
		window.x += place.x
		window.y += place.y
		s.BodyX, s.BodyY = window.x, window.y
		view = &o.window
		place = window
	}
	global, local, err := d.Filters(asImage(view), e.Filters)
	if err != nil {
		return s, err
	}
	s.Outlines[globalMethod] = place.apply(e.cavityAmong(global))
	s.Outlines[localMethod] = place.apply(e.cavityAmong(local))
	fitted, err := d.Detect(asImage(view), nil, e.FitSettings())
	s.Outlines[fitMethod] = place.apply(e.cavityAmong(fitted.Bubbles))
	return s, err
}

var errNoCavity = errors.New("the mean image shows no cavity; " +
	"crop to about two of its diameters, within the body, and check cavity_diameter_mm " +
	"(for a swinging body, add --moving)")

// References returns the outline that each method is compared with on a still
// body, from its mean frame: the paper's mask for the filters, and the fit for the fit.
func (o *Observer) References(
	d *pipeline.Detector, mean pipeline.Image, c *pipeline.Calibration, e Experiment,
) (references [3]*shape.Outline, err error) {
	if err := o.load(d, mean, c, e); err != nil {
		return references, err
	}
	place := placeAt(mean.Rect.Min)
	if cavity := o.referenceMask(); float64(cavity.Area()) >= e.FitSettings().Logical.MinAreaPx {
		outline := place.apply(new(shape.Trace(cavity)))
		references[globalMethod] = outline
		references[localMethod] = outline
	}
	fitted, err := d.Detect(asImage(&o.frame), nil, e.FitSettings())
	references[fitMethod] = place.apply(e.cavityAmong(fitted.Bubbles))
	if err == nil && slices.Contains(references[:], nil) {
		err = errNoCavity
	}
	return references, err
}

// referenceMask returns the cavity in o.frame by the paper's recipe: Gaussian total variation,
// Otsu hysteresis, border removal and a mean filter. It returns nil if nothing is left.
func (o *Observer) referenceMask() mask.Segment {
	// Larger values give a smoother mask, and round off more of the cavity's edge.
	const (
		mu           = 0.25 // the weight of total variation
		iterations   = 15
		meanRadiusPx = 5
	)
	u := o.filtered.Copy(&o.frame)
	o.work.Rescale(u)
	o.work.GaussianTV(u, mu, iterations)
	threshold := o.work.Otsu(u)
	inner := o.body.Hysteresis(u, threshold, threshold).InnerSegments()
	o.body.Reset(u.W, u.H).Set(slices.Concat(inner...)...).Draw(u)
	o.work.Box(u, u, meanRadiusPx)
	return largest(o.body.Above(u, 0.5).Segments())
}

// load corrects a frame into o.frame.
func (o *Observer) load(d *pipeline.Detector, frame pipeline.Image, c *pipeline.Calibration, e Experiment) error {
	corrected, err := d.Correct(frame, c, e.Filters.Preprocess)
	if err != nil {
		return err
	}
	o.frame.Load(corrected.Pix, corrected.Stride, corrected.Rect.Size())
	return nil
}

func asImage(p *imaging.Plane) pipeline.Image {
	pix, stride := p.Pixels()
	return pipeline.Image{Pix: pix, Stride: stride, Rect: p.Bounds()}
}

// cavityAmong returns the largest candidate within the size limits, or nil.
func (e Experiment) cavityAmong(candidates []pipeline.Bubble) *shape.Outline {
	limits := e.FitSettings().Logical
	candidates = slices.DeleteFunc(candidates, func(b pipeline.Bubble) bool {
		return b.AreaPx < limits.MinAreaPx || limits.MaxAreaPx > 0 && b.AreaPx > limits.MaxAreaPx
	})
	if len(candidates) == 0 {
		return nil
	}
	byArea := func(a, b pipeline.Bubble) int { return cmp.Compare(a.AreaPx, b.AreaPx) }
	cavity := slices.MaxFunc(candidates, byArea)
	return &shape.Outline{X: cavity.OutlineXPx, Y: cavity.OutlineYPx}
}

// largest returns the segment of the greatest area, or nil if there is none.
func largest(segments []mask.Segment) mask.Segment {
	byArea := func(a, b mask.Segment) int { return a.Area() - b.Area() }
	return slices.MaxFunc(append(segments, nil), byArea)
}
