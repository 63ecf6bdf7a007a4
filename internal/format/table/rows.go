// Package table defines the tables of the results, and writes and reads them
// as Parquet. It is the only package that uses Arrow.
//
// A row type's json tags are the names of its columns. A pointer is a column
// that can be null.
package table

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// The tables.
const (
	Bubbles  = "bubbles"
	Frames   = "frames"
	Tracks   = "tracks"
	Profiles = "profiles"
)

// Names lists the tables of a run.
var Names = []string{Bubbles, Frames, Tracks, Profiles}

// Moment is the place of a frame in a campaign.
type Moment struct {
	Sequence string  `json:"sequence"`
	Frame    int64   `json:"frame"`
	TimeS    float64 `json:"time_s"`
}

// Shape is the columns that describe an outline.
type Shape struct {
	XPx         float64   `json:"x_px"`
	YPx         float64   `json:"y_px"`
	XMM         float64   `json:"x_mm"`
	YMM         float64   `json:"y_mm"`
	AreaPx      float64   `json:"area_px"`
	AreaMM2     float64   `json:"area_mm2"`
	DiameterMM  float64   `json:"diameter_mm"`
	MajorMM     float64   `json:"major_mm"`
	MinorMM     float64   `json:"minor_mm"`
	AspectRatio float64   `json:"aspect_ratio"`
	TiltDeg     float64   `json:"tilt_deg"`
	PerimeterMM float64   `json:"perimeter_mm"`
	Circularity float64   `json:"circularity"`
	VolumeMM3   float64   `json:"volume_mm3"`
	ContourXPx  []float32 `json:"contour_x_px"`
	ContourYPx  []float32 `json:"contour_y_px"`
}

// NewShape measures an outline in a crop, with pixels of the size mm.
func NewShape(outline shape.Outline, volumeMM3 float64, crop image.Rectangle, mm float64) Shape {
	m := outline.Measure()
	return Shape{
		XPx: m.X, YPx: m.Y,
		XMM: (m.X - float64(crop.Min.X) + 0.5) * mm, YMM: (float64(crop.Max.Y) - 0.5 - m.Y) * mm,
		AreaPx: m.Area, AreaMM2: m.Area * mm * mm, DiameterMM: 2 * m.Radius() * mm,
		MajorMM: m.Major * mm, MinorMM: m.Minor * mm, AspectRatio: m.AspectRatio(), TiltDeg: m.TiltDeg,
		PerimeterMM: m.Perimeter * mm, Circularity: m.Circularity(), VolumeMM3: volumeMM3,
		ContourXPx: outline.X, ContourYPx: outline.Y,
	}
}

// Outline returns the contour.
func (s Shape) Outline() shape.Outline { return shape.Outline{X: s.ContourXPx, Y: s.ContourYPx} }

// Bubble is a row of the table bubbles: one detection.
type Bubble struct {
	Moment
	Bubble int64 `json:"bubble"`
	Shape
	Quality
}

// Quality is each method's figures of a detection.
type Quality struct {
	Significance    *float64 `json:"significance"`
	ChiSquared      *float64 `json:"reduced_chi2"`
	Contrast        *float64 `json:"contrast"`
	XErrorPx        *float64 `json:"x_se_px"`
	YErrorPx        *float64 `json:"y_se_px"`
	XErrorMM        *float64 `json:"x_se_mm"`
	YErrorMM        *float64 `json:"y_se_mm"`
	DiameterErrorMM *float64 `json:"diameter_se_mm"`
	VolumeErrorMM3  *float64 `json:"volume_se_mm3"`
	Luminance       *float64 `json:"luminance"`
}

// The values of Frame.Status.
const (
	StatusOK     = "ok"
	StatusFailed = "failed"
	StatusNoBeam = "no_beam"
)

// Frame is a row of the table frames: one input frame.
type Frame struct {
	Moment
	File   string  `json:"file"`
	Status string  `json:"status"`
	Error  *string `json:"error"`

	SegmentsGlobal      *int64 `json:"segments_global"`
	SegmentsMRIF        *int64 `json:"segments_mrif"`
	SegmentsLuminance   *int64 `json:"segments_luminance"`
	SegmentsFitted      *int64 `json:"segments_fitted"`
	SegmentsSignificant *int64 `json:"segments_significant"`
	Bubbles             *int64 `json:"bubbles"`
	Unconverged         *int64 `json:"unconverged"`

	Level          *float64 `json:"level"`
	Noise          *float64 `json:"noise"`
	RepairedPixels *int64   `json:"repaired_pixels"`
}

// Track is a row of the table tracks: one track in one frame, smoothed.
type Track struct {
	Moment
	Track  int64  `json:"track"`
	Bubble *int64 `json:"bubble"`
	Shape
	VXMMS   *float64 `json:"vx_mm_s"`
	VYMMS   *float64 `json:"vy_mm_s"`
	Bridged bool     `json:"bridged"`
	Quality
}

// The quantities of the table profiles, named as their columns in the other tables.
const (
	Tilt        = "tilt_deg"
	AspectRatio = "aspect_ratio"
	Diameter    = "diameter_mm"
	VelocityX   = "vx_mm_s"
	VelocityY   = "vy_mm_s"
)

// Quantities lists them in the order of the rows.
var Quantities = []string{AspectRatio, Diameter, Tilt, VelocityX, VelocityY}

// Profile is a row of the table profiles: one quantity in one stretch of height.
type Profile struct {
	Sequence  string   `json:"sequence"`
	Quantity  string   `json:"quantity"`
	Bin       int64    `json:"bin"`
	YMM       float64  `json:"y_mm"`
	YMinMM    float64  `json:"y_min_mm"`
	YMaxMM    float64  `json:"y_max_mm"`
	Count     int64    `json:"count"`
	Mean      float64  `json:"mean"`
	Deviation *float64 `json:"std"`
	Smoothed  float64  `json:"smoothed_mean"`
	Lower     float64  `json:"lower_envelope"`
	Upper     float64  `json:"upper_envelope"`
}

// SequenceName lets a Cursor tell whose row it is.
func (m Moment) SequenceName() string { return m.Sequence }

// SequenceName lets a Cursor tell whose row it is.
func (p Profile) SequenceName() string { return p.Sequence }

// Validations is the one table of a validation.
const Validations = "validation"

// Further values of Validation.Status.
const (
	StatusNoShape   = "no_shape"
	StatusOutOfView = "out_of_view"
)

// Validation is a row of that table: one method in one frame.
type Validation struct {
	Moment
	Method   string   `json:"method"`
	File     string   `json:"file"`
	Status   string   `json:"status"`
	Error    *string  `json:"error"`
	XPx      *float64 `json:"x_px"`
	YPx      *float64 `json:"y_px"`
	SpeedMMS *float64 `json:"speed_mm_s"`
	Deviations
}

// Deviations are the errors of a shape.
type Deviations struct {
	SDeltaPct     *float64 `json:"s_delta_pct"`
	DeltaSPct     *float64 `json:"delta_s_pct"`
	DeltaRPct     *float64 `json:"delta_r_pct"`
	DeltaCPct     *float64 `json:"delta_c_pct"`
	DeltaXPct     *float64 `json:"delta_x_pct"`
	DeltaYPct     *float64 `json:"delta_y_pct"`
	RadiusMM      *float64 `json:"radius_mm"`
	RadiusBiasPct *float64 `json:"radius_bias_pct"`
}

// All returns the fields in order.
func (d *Deviations) All() []**float64 {
	return []**float64{&d.SDeltaPct, &d.DeltaSPct, &d.DeltaRPct, &d.DeltaCPct, &d.DeltaXPct, &d.DeltaYPct, &d.RadiusMM, &d.RadiusBiasPct}
}
