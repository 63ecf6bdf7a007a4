package table

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// Bubble is a row of the table bubbles: one detection.
type Bubble struct {
	Moment
	Bubble int64 `json:"bubble" doc:"Number of the detection within its frame, from 0, from the top down."`
	Shape
	Quality
}

// Shape is the columns that describe an outline.
type Shape struct {
	XPx float64 `json:"x_px" unit:"px" doc:"Centroid in the raw frame, to the right."`
	YPx float64 `json:"y_px" unit:"px" doc:"Centroid in the raw frame, downward."`
	XMM float64 `json:"x_mm" unit:"mm" doc:"Centroid, to the right of the origin."`
	YMM float64 `json:"y_mm" unit:"mm" doc:"Centroid, above the origin."`

	AreaPx     float64 `json:"area_px" unit:"px^2" doc:"Projected area."`
	AreaMM2    float64 `json:"area_mm2" unit:"mm^2" doc:"Projected area."`
	DiameterMM float64 `json:"diameter_mm" unit:"mm" doc:"Diameter of the circle of equal area."`

	MajorMM     float64 `json:"major_mm" unit:"mm" doc:"Major axis of the ellipse with the same second moments."`
	MinorMM     float64 `json:"minor_mm" unit:"mm" doc:"Minor axis of the ellipse with the same second moments."`
	AspectRatio float64 `json:"aspect_ratio" unit:"1" doc:"Major axis over minor axis."`
	TiltDeg     float64 `json:"tilt_deg" unit:"deg" doc:"Major axis against the horizontal, counter-clockwise."`

	PerimeterMM float64 `json:"perimeter_mm" unit:"mm" doc:"Length of the outline."`
	Circularity float64 `json:"circularity" unit:"1" doc:"Perimeter of the circle of equal area over the outline's."`
	VolumeMM3   float64 `json:"volume_mm3" unit:"mm^3" doc:"Volume, from the attenuation or of the oblate spheroid."`

	ContourXPx []float32 `json:"contour_x_px" unit:"px" doc:"x of the outline, a closed polygon."`
	ContourYPx []float32 `json:"contour_y_px" unit:"px" doc:"y of the outline, a closed polygon."`
}

// NewShape measures an outline in a crop, whose pixels are mm millimetres wide. Its place counts from the crop's lower
// left corner, until a Corner moves it.
func NewShape(outline shape.Outline, volumeMM3 float64, crop image.Rectangle, mm float64) Shape {
	// A pixel's centre is at whole coordinates, so the crop's edge is half a pixel further out.
	const halfPixel = 0.5
	m := outline.Measure()
	return Shape{
		XPx:         m.X,
		YPx:         m.Y,
		XMM:         (m.X - float64(crop.Min.X) + halfPixel) * mm,
		YMM:         (float64(crop.Max.Y) - halfPixel - m.Y) * mm,
		AreaPx:      m.Area,
		AreaMM2:     m.Area * mm * mm,
		DiameterMM:  2 * m.Radius() * mm,
		MajorMM:     m.Major * mm,
		MinorMM:     m.Minor * mm,
		AspectRatio: m.AspectRatio(),
		TiltDeg:     m.TiltDeg,
		PerimeterMM: m.Perimeter * mm,
		Circularity: m.Circularity(),
		VolumeMM3:   volumeMM3,
		ContourXPx:  outline.X,
		ContourYPx:  outline.Y,
	}
}

// Outline returns the outline that the contour columns hold.
func (s Shape) Outline() shape.Outline { return shape.Outline{X: s.ContourXPx, Y: s.ContourYPx} }

// Quality is each method's figures of a detection. Those of the other method are null.
type Quality struct {
	Significance *float64 `json:"significance" unit:"1" doc:"fit: the bubble in standard deviations of the noise."`
	ChiSquared   *float64 `json:"reduced_chi2" unit:"1" doc:"fit: near 1 if noise explains what the model leaves."`
	Contrast     *float64 `json:"contrast" unit:"1" doc:"fit: ln of the centre's transmission over the background's."`

	XErrorPx        *float64 `json:"x_se_px" unit:"px" doc:"fit: standard error of x_px."`
	YErrorPx        *float64 `json:"y_se_px" unit:"px" doc:"fit: standard error of y_px."`
	XErrorMM        *float64 `json:"x_se_mm" unit:"mm" doc:"fit: standard error of x_mm."`
	YErrorMM        *float64 `json:"y_se_mm" unit:"mm" doc:"fit: standard error of y_mm."`
	DiameterErrorMM *float64 `json:"diameter_se_mm" unit:"mm" doc:"fit: standard error of diameter_mm."`
	VolumeErrorMM3  *float64 `json:"volume_se_mm3" unit:"mm^3" doc:"fit: standard error of volume_mm3."`

	Luminance *float64 `json:"luminance" unit:"1" doc:"mrif: mean times peak, as the luminance filter tests it."`

	AspectRatioError *float64 `json:"aspect_ratio_se" unit:"1" doc:"fit: standard error of aspect_ratio."`
}
