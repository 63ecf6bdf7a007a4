package phantom

import (
	"image"
	"math"
)

// A Chain is bubbles that rise one after another in a zigzag.
type Chain struct {
	DiameterMM float64 // the mean, of the spheres of equal volume
	SpeedMMS   float64 // of the rise; 0 for bubbles at rest
	SpacingMM  float64 // in height, from centre to centre; must be positive
}

// How a chain's bubbles differ and move. The figures are a plausible scene, not measurements.
// A scale is the rise in pixels over which a phase advances by one radian, and a shift is the
// phase in radians from one bubble to the next. They differ so that no pattern soon repeats.
const (
	sizeSwing = 0.1 // over the mean diameter
	sizeShift = 2.4

	swayShare  = 0.1 // the zigzag's amplitude, over the frame's width
	swayScale  = 90
	swayShift  = 1.7
	maxTiltDeg = 22

	meanFlatness  = 1.3 // flatness is the ratio of the semi-axes, A/B
	flatnessSwing = 0.2
	flatnessScale = 50

	thirdLobeSwing = 0.02
	thirdLobeScale = 70
	fourthLobe     = 0.01
)

// viewMarginPx is how far above and below the frame a centre may lie and its bubble still be drawn.
const viewMarginPx = 100

// At returns the bubbles that are in view, wholly or in part, in a frame.
func (c Chain) At(size image.Point, frame int) (bubbles []Bubble) {
	rise := c.SpeedMMS / PixelSizeMM / FrameRateHz // in pixels a frame
	spacing := c.SpacingMM / PixelSizeMM
	sway := swayShare * float64(size.X)
	first := (rise*float64(frame) - viewMarginPx) / spacing
	end := first + float64(size.Y+2*viewMarginPx)/spacing
	for id := int(math.Ceil(first)); float64(id) < end; id++ {
		y := float64(id)*spacing - rise*float64(frame)
		radius := c.DiameterMM / 2 / PixelSizeMM * (1 + sizeSwing*math.Sin(sizeShift*float64(id)))
		phase := y/swayScale + swayShift*float64(id)
		widening := math.Cbrt(meanFlatness + flatnessSwing*math.Sin(y/flatnessScale+float64(id)))
		bubbles = append(bubbles, Bubble{
			ID:      id,
			X:       float64(size.X)/2 + sway*math.Sin(phase),
			Y:       y,
			A:       radius * widening,
			B:       radius / (widening * widening),
			TiltDeg: maxTiltDeg * math.Cos(phase),
			Lobes:   [2]float64{thirdLobeSwing * math.Sin(y/thirdLobeScale), fourthLobe},
			VX:      -rise * sway / swayScale * math.Cos(phase),
			VY:      -rise,
		})
	}
	return bubbles
}
