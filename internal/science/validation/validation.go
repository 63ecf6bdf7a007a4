// Package validation measures a spherical cavity in a reference body, still or
// moving, as the section "Experimental validation" of Birjukovs et al. (2021) does.
package validation

import (
	"cmp"
	"errors"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Settings are the campaign's table validation. Lengths are for a cavity of 10 mm at 0.12 mm a pixel, and scale with it.
type Settings struct {
	ReferenceRadiusMM float64 `json:"reference_radius_mm" min:"0"` // for the filters on a moving body; 0 for the cavity's
	Axis              string  `json:"axis" oneof:"short long"`     // of the body, along the beam
	Opening           float64 `json:"opening" min:"0" max:"1000"`  // 0 for the axis's own: 15 or 50
	Erosion           float64 `json:"erosion" min:"0" max:"1000"`
	WindowScale       float64 `json:"window_scale" min:"0.5" max:"5"`
	Neighbours        int     `json:"texture_neighbours" min:"1" max:"1000"`
	Samples           int     `json:"texture_samples" min:"1" max:"10000"`
	OutlierFactor     float64 `json:"outlier_factor" min:"0"` // times Otsu's threshold; 0 keeps outliers
}

// DefaultSettings are the paper's.
var DefaultSettings = Settings{Axis: "short", Erosion: 5, WindowScale: 1.25, Neighbours: 150, Samples: 300, OutlierFactor: 4}

// Methods names the outlines of a Sighting.
var Methods = [3]string{"global", "local", "fit"}

// An Experiment is a recording of a reference body.
type Experiment struct {
	Settings
	Filters  pipeline.Settings // as for bubbles
	CavityMM float64
	Moving   bool
}

func (e Experiment) cavityPx() float64 { return e.CavityMM / e.Filters.PixelSizeMM }

// FitSettings are those of the fit, scaled to the cavity. They are for frames that are already corrected.
func (e Experiment) FitSettings() pipeline.Settings {
	s := pipeline.DefaultSettings(pipeline.MethodFit, e.Filters.PixelSizeMM, e.CavityMM)
	s.Fit, s.Preprocess.OutlierRadiusPx = e.Filters.Fit, 0
	return s
}

// A Sighting is what one frame shows.
type Sighting struct {
	OutOfView    bool              `json:"out_of_view,omitempty"`
	BodyX, BodyY float64           // the centroid of a moving body
	Outlines     [3]*shape.Outline // by method; nil where there is no usable shape
}

// An Observer keeps its memory from frame to frame. The zero value is ready for use, by one goroutine at a time.
type Observer struct {
	work                            imaging.Workspace
	frame, coarse, filtered, window imaging.Plane
	body                            mask.Mask
}

// Observe finds the cavity in a frame with each method.
func (o *Observer) Observe(d *pipeline.Detector, frame pipeline.Image, c *pipeline.Calibration, e Experiment) (s Sighting, err error) {
	if err := o.load(d, frame, c, e); err != nil {
		return s, err
	}
	view, place := &o.frame, placement{x: float64(frame.Rect.Min.X), y: float64(frame.Rect.Min.Y), cos: 1}
	if e.Moving {
		found, ok := o.extractCavity(e)
		if !ok {
			return Sighting{OutOfView: true}, nil
		}
		s.BodyX, s.BodyY = place.x+found.x, place.y+found.y
		found.x, found.y = s.BodyX, s.BodyY
		view, place = &o.window, found
	}
	global, local, err := d.Filters(asImage(view), e.Filters)
	if err != nil {
		return s, err
	}
	fitted, err := d.Detect(asImage(view), nil, e.FitSettings())
	for i, candidates := range [][]pipeline.Bubble{global, local, fitted.Bubbles} {
		s.Outlines[i] = place.apply(e.cavityAmong(candidates))
	}
	return s, err
}

func (o *Observer) load(d *pipeline.Detector, frame pipeline.Image, c *pipeline.Calibration, e Experiment) error {
	corrected, err := d.Correct(frame, c, e.Filters.Preprocess)
	if err == nil {
		o.frame.Load(corrected.Pix, corrected.Stride, corrected.Rect.Size())
	}
	return err
}

func asImage(p *imaging.Plane) pipeline.Image {
	pix, stride := p.Pixels()
	return pipeline.Image{Pix: pix, Stride: stride, Rect: p.Bounds()}
}

// cavityAmong returns the largest candidate within the size limits, or nil.
func (e Experiment) cavityAmong(candidates []pipeline.Bubble) *shape.Outline {
	limits := e.FitSettings().Logical
	candidates = slices.DeleteFunc(candidates, func(b pipeline.Bubble) bool { return b.AreaPx < limits.MinAreaPx || b.AreaPx > limits.MaxAreaPx })
	if len(candidates) == 0 {
		return nil
	}
	b := slices.MaxFunc(candidates, func(a, b pipeline.Bubble) int { return cmp.Compare(a.AreaPx, b.AreaPx) })
	return &shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx}
}

// A placement puts the pixel (centre, centre) of a window at (x, y) in a frame, turned by an angle.
type placement struct{ x, y, centre, cos, sin float64 }

func (p placement) at(u, v float64) (x, y float64) {
	u, v = u-p.centre, v-p.centre
	return p.x + float64(u*p.cos) - float64(v*p.sin), p.y + float64(u*p.sin) + float64(v*p.cos)
}

func (p placement) apply(o *shape.Outline) *shape.Outline {
	for i := 0; o != nil && i < len(o.X); i++ {
		x, y := p.at(float64(o.X[i]), float64(o.Y[i]))
		o.X[i], o.Y[i] = float32(x), float32(y)
	}
	return o
}

// References returns the outline that each method is compared with on a still
// body, from its mean frame: the paper's mask for the filters, and the fit for the fit.
func (o *Observer) References(d *pipeline.Detector, mean pipeline.Image, c *pipeline.Calibration, e Experiment) (references [3]*shape.Outline, err error) {
	if err := o.load(d, mean, c, e); err != nil {
		return references, err
	}
	const mu, iterations, meanRadius = 0.25, 15, 5
	w, u := &o.work, o.filtered.Copy(&o.frame)
	w.Rescale(u)
	w.GaussianTV(u, mu, iterations)
	threshold := w.Otsu(u)
	inner := o.body.Hysteresis(u, threshold, threshold).InnerSegments()
	o.body.Reset(u.W, u.H).Set(slices.Concat(inner...)...).Draw(u)
	w.Box(u, u, meanRadius)
	place := placement{x: float64(mean.Rect.Min.X), y: float64(mean.Rect.Min.Y), cos: 1}
	if cavity := largest(o.body.Above(u, 0.5).Segments()); float64(cavity.Area()) >= e.FitSettings().Logical.MinAreaPx {
		references[0] = place.apply(new(shape.Trace(cavity)))
	}
	fitted, err := d.Detect(asImage(&o.frame), nil, e.FitSettings())
	references[1], references[2] = references[0], place.apply(e.cavityAmong(fitted.Bubbles))
	if err == nil && slices.Contains(references[:], nil) {
		err = errors.New("the mean image shows no cavity; crop to about two of its diameters, within the body, and check cavity_diameter_mm (for a swinging body, add --moving)")
	}
	return references, err
}

func largest(segments []mask.Segment) mask.Segment {
	return slices.MaxFunc(append(segments, nil), func(a, b mask.Segment) int { return a.Area() - b.Area() })
}

func round(x, y float64) image.Point { return image.Pt(int(math.Round(x)), int(math.Round(y))) }
