package phantom

import (
	"image"
	"math"
)

// CavityMM is the diameter of the cavity in the reference body.
const CavityMM = 10

const (
	cavityPx        = CavityMM / PixelSizeMM / 2
	brassPerMM      = 0.06
	bodyWidthPx     = 30 / PixelSizeMM
	bodyHeightPx    = 24 / PixelSizeMM
	rodWidthPx      = 2.5 / PixelSizeMM
	rodTransmission = 0.3
)

// A Body is a block with a spherical cavity, hung from two rods, which swings sideways.
type Body struct {
	TopSpeedMMS, SwingMM float64
	TiltDeg              float64
}

// Centre returns where the cavity is at a time, in frames.
func (b Body) Centre(size image.Point, frame float64) (x, y float64) {
	if b.SwingMM > 0 {
		x = b.SwingMM / PixelSizeMM * math.Sin(b.TopSpeedMMS/b.SwingMM*frame/FrameRateHz)
	}
	return x + float64(size.X)/2, 0.55 * float64(size.Y)
}

// Transmission returns that of each pixel, averaged over an exposure.
func (b Body) Transmission(size image.Point, frame int) []float64 {
	const moments = 9
	transmission := make([]float64, size.X*size.Y)
	sin, cos := math.Sincos(b.TiltDeg * math.Pi / 180)
	for m := range moments {
		cx, cy := b.Centre(size, float64(frame)+(float64(m)+0.5)/moments-0.5)
		for i := range transmission {
			dx, dy := float64(i%size.X)-cx, float64(i/size.X)-cy
			u, v, t := math.Abs(dx*cos+dy*sin), dy*cos-dx*sin, 1.0
			switch depth2 := cavityPx*cavityPx - dx*dx - dy*dy; {
			case depth2 > 0:
				t = metalTransmission * math.Exp(brassPerMM*2*PixelSizeMM*math.Sqrt(depth2))
			case u < bodyWidthPx/2 && math.Abs(v) < bodyHeightPx/2:
				t = metalTransmission
			case v < 0 && math.Abs(u-bodyWidthPx/3) < rodWidthPx/2:
				t = rodTransmission
			}
			transmission[i] += t / moments
		}
	}
	return transmission
}
