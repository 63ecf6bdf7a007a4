// Package validation measures a spherical cavity in a reference body, still or
// moving, as the section "Experimental validation" of Birjukovs et al. (2021) does.
//
// An Observer finds the cavity's outline in a frame by each of the Methods. Compare measures an
// outline against its reference, and Summarise averages a sequence. Coordinates are pixels of
// the frame, with y down.
package validation

import "github.com/bubblescan/bubblescan/pipeline"

// Settings are the campaign's table validation. Lengths in pixels are for the paper's
// cavity of 10 mm at 0.12 mm a pixel, and scale with the cavity. All are for a moving body.
type Settings struct {
	// ReferenceRadiusMM is the radius of the circle that the filters' outlines
	// are compared with; 0 for the cavity's radius.
	ReferenceRadiusMM float64 `json:"reference_radius_mm" min:"0"`
	// Axis names the body's axis that lies along the beam.
	Axis string `json:"axis" oneof:"short long"`
	// Opening is the radius, in pixels, of the opening that frees the body from
	// its clamps; 0 for the axis's own, which is 15 or 50.
	Opening float64 `json:"opening" min:"0" max:"1000"`
	// Erosion is the radius, in pixels, by which the body is eroded after that; 0 for none.
	Erosion float64 `json:"erosion" min:"0" max:"1000"`
	// WindowScale is the half-side of the window around the cavity,
	// over the radius of a disc of the body's area.
	WindowScale float64 `json:"window_scale" min:"0.5" max:"5"`
	// Neighbours is the most pixels around a block that texture synthesis compares.
	Neighbours int `json:"texture_neighbours" min:"1" max:"1000"`
	// Samples is the number of patches that texture synthesis tries for a block.
	Samples int `json:"texture_samples" min:"1" max:"10000"`
	// OutlierFactor, times Otsu's threshold, is the level above which
	// a pixel of the window is an outlier; 0 keeps outliers.
	OutlierFactor float64 `json:"outlier_factor" min:"0"`
}

// DefaultSettings are the paper's.
var DefaultSettings = Settings{
	Axis:          shortAxis,
	Erosion:       5,
	WindowScale:   1.25,
	Neighbours:    150,
	Samples:       300,
	OutlierFactor: 4,
}

// The values of Settings.Axis.
const (
	shortAxis = "short"
	longAxis  = "long"
)

// paperCavityPx is the diameter of the paper's cavity: 10 mm at 0.12 mm a pixel.
const paperCavityPx = 10 / 0.12

// The indices of Methods.
const (
	globalMethod = iota
	localMethod
	fitMethod
)

// Methods names the outlines of an Observation.
var Methods = [3]string{globalMethod: "global", localMethod: "local", fitMethod: "fit"}

// An Experiment is a recording of a reference body.
type Experiment struct {
	Settings
	Filters  pipeline.Settings // as for bubbles
	CavityMM float64           // the cavity's true diameter
	Moving   bool              // the body swings, and must be found in each frame
}

// cavityPx returns the cavity's diameter.
func (e Experiment) cavityPx() float64 { return e.CavityMM / e.Filters.PixelSizeMM }

// FitSettings are those of the fit, scaled to the cavity.
// They are for frames that are already corrected.
func (e Experiment) FitSettings() pipeline.Settings {
	s := pipeline.DefaultSettings(pipeline.MethodFit, e.Filters.PixelSizeMM, e.CavityMM)
	s.Fit = e.Filters.Fit
	s.Preprocess.OutlierRadiusPx = 0
	return s
}
