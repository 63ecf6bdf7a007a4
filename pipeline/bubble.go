package pipeline

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Bubble is one detection. Its position and sizes are those of the area
// within its outline, and its coordinates are those of the raw frame.
type Bubble struct {
	// OutlineXPx and OutlineYPx are the vertices of a closed polygon, in pixels,
	// counter-clockwise as displayed. The last vertex does not repeat the first.
	OutlineXPx, OutlineYPx []float32

	// XPx and YPx are the centroid, in pixels.
	XPx, YPx float64
	// AreaPx is the area, in square pixels.
	AreaPx float64
	// MajorPx and MinorPx are the whole axes of the ellipse with the same second moments, in pixels.
	MajorPx, MinorPx float64
	// TiltDeg is the major axis's angle from the horizontal, in degrees,
	// counter-clockwise as displayed, in (−90, 90].
	TiltDeg float64
	// VolumeMM3 is the volume, in mm³. It comes from the contrast if MethodFit is given
	// Settings.AttenuationPerMM, and is otherwise that of the oblate spheroid.
	// It is 0 in a Stage before the last, and from a contrast of 0.
	VolumeMM3 float64

	// Luminance is the product of mean and peak that Algorithm 6 tests, from 0 to 1.
	// It is 0 except in a Result of MethodMRIF.
	Luminance float64
	// Fit is what the fit knows beyond the shape. It is nil except in a Result of MethodFit.
	Fit *Fit
}

func newBubble(outline shape.Outline, pixelSizeMM float64) Bubble {
	m := outline.Measure()
	return Bubble{
		OutlineXPx: outline.X,
		OutlineYPx: outline.Y,
		XPx:        m.X,
		YPx:        m.Y,
		AreaPx:     m.Area,
		MajorPx:    m.Major,
		MinorPx:    m.Minor,
		TiltDeg:    m.TiltDeg,
		VolumeMM3:  m.OblateVolume() * pixelSizeMM * pixelSizeMM * pixelSizeMM,
	}
}

// measure describes a candidate in an image whose first pixel lies at origin.
func (c candidate) measure(origin image.Point, s Settings) Bubble {
	outline := shape.Trace(c.Segment).Shifted(float64(origin.X), float64(origin.Y))
	b := newBubble(outline, s.PixelSizeMM)
	b.Luminance = c.luminance
	return b
}
