package pipeline

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Bubble is one detection. Its position and sizes are those of the area
// within its outline.
type Bubble struct {
	// The outline is a closed polygon, counter-clockwise as displayed.
	OutlineXPx, OutlineYPx []float32

	XPx, YPx         float64
	AreaPx           float64
	MajorPx, MinorPx float64 // axes of the ellipse with the same second moments
	TiltDeg          float64 // of the major axis, counter-clockwise as displayed, in (−90, 90]
	VolumeMM3        float64 // from the attenuation if the fit is given that; otherwise of the oblate spheroid

	Luminance float64 // for MethodMRIF: the product of mean and peak that Algorithm 6 tests
	Fit       *Fit    // for MethodFit
}

func newBubble(outline shape.Outline, pixelSizeMM float64) Bubble {
	m := outline.Measure()
	return Bubble{
		OutlineXPx: outline.X, OutlineYPx: outline.Y,
		XPx: m.X, YPx: m.Y, AreaPx: m.Area, MajorPx: m.Major, MinorPx: m.Minor, TiltDeg: m.TiltDeg,
		VolumeMM3: m.OblateVolume() * pixelSizeMM * pixelSizeMM * pixelSizeMM,
	}
}

// measure describes a candidate in an image whose first pixel lies at origin.
func (c candidate) measure(origin image.Point, s Settings) Bubble {
	b := newBubble(shape.Trace(c.Segment).Shifted(float64(origin.X), float64(origin.Y)), s.PixelSizeMM)
	b.Luminance = c.luminance
	return b
}
